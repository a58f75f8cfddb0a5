#include "data/tables/frame_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <numeric>
#include <set>

#include "core/context.hpp"
#include "core/text.hpp"
#include "data/tables/column_builder.hpp"
#include "data/tables/header.hpp"
#include "data/tables/spelling.hpp"
#include "data/tables/value_labels.hpp"

namespace simrun::data {
namespace {

class FrameBytes {
 public:
  explicit FrameBytes(std::string_view bytes) : left_(bytes) {}

  std::string_view take(std::size_t count) {
    require(count <= left_.size());
    return std::exchange(left_, left_.substr(count)).substr(0, count);
  }

  std::string_view text() {
    const std::string_view text = take(left_.find('\0'));
    take(1);
    return text;
  }

  std::size_t count(std::size_t most) {
    const std::string_view digits = text();
    std::size_t count = 0;
    require(std::from_chars(digits.data(), digits.data() + digits.size(), count).ec == std::errc());
    if (count > most)
      throw InputError(fmt::format("the data frame is too large: {} is past the limit of {}", count, most));
    return count;
  }

  static void require(bool sound) {
    if (!sound)
      throw InputError("the data frame did not arrive whole; use a package and a program of one release");
  }

 private:
  std::string_view left_;
};

double number_at(std::string_view values, std::size_t row) {
  double value = 0;
  std::memcpy(&value, &values[row * sizeof value], sizeof value);
  return value;
}

struct FrameColumn {
  FrameColumn(FrameBytes& bytes, std::size_t rows) {
    do {
      kind = bytes.text();
      levels.clear();
      for (std::size_t left = bytes.count(kMaxTableRows); left > 0; --left) levels.push_back(bytes.text());
      if (kind != "other" && kind != "labels") values = bytes.take(rows * sizeof(double));
    } while (take_as_preface());
  }

  bool take_as_preface() {
    if (kind != "labels" && kind != "zone") return false;
    FrameBytes::require(levels.size() % 2 == 1);
    (kind == "zone" ? zone : description) = levels.front();
    if (kind == "zone") zone_offsets = values;
    for (std::size_t i = 1; i < levels.size(); i += 2) {
      labels.of_text[clean_text(levels[i])] = clean_text(levels[i + 1]);
      if (const auto code = parse_decimal(levels[i])) labels.of_numbers[*code] = clean_text(levels[i + 1]);
    }
    return true;
  }

  bool is_date() const { return kind == "days" || kind == "seconds"; }

  void add_to(ColumnBuilder& builder, const ColumnRequest& request, bool local_time, FileTable& out) const {
    const std::size_t rows = out.lines.size();
    const bool labelled = !labels.of_text.empty() && request.kind != ColumnRequest::Kind::hint;
    if (labelled && kind == "number") {
      std::vector<double> numbers(rows);
      std::memcpy(numbers.data(), values.data(), values.size());
      return add_labelled_numbers(numbers, labels, request, builder, out);
    }
    for (std::size_t row = 0; row < rows; ++row) {
      double value = number_at(values, row);
      if (local_time && !zone_offsets.empty()) value += number_at(zone_offsets, row);
      if (kind == "seconds") value /= kSecondsInDay;
      if (!std::isnan(value) && (kind == "text" || kind == "factor")) {
        FrameBytes::require(value >= 0 && value < static_cast<double>(levels.size()));
        const std::string_view text = levels[static_cast<std::size_t>(value)];
        labelled ? add_labelled_text(clean_text(text), labels, request, builder, out)
                 : builder.add_text(text);
      } else if (const auto date = request.wants_labels() && is_date() && !std::isnan(value) ? iso_date(value)
                                                                                             : std::nullopt) {
        builder.add_text(*date);
      } else {
        builder.add_number(value);
      }
    }
  }

  std::string_view kind;
  std::vector<std::string_view> levels;
  std::string_view values;
  std::string_view description;
  ValueLabels labels;
  std::string_view zone = "UTC";
  std::string_view zone_offsets;
};

// Times count as their zone's clock shows them, as in a file. The clocks of two zones cannot be compared.
bool use_local_time(std::span<const FrameColumn> columns, std::span<const ColumnMatch> matches,
                    FileTable& out) {
  std::set<std::string_view> zones;
  for (const ColumnMatch& match : matches) {
    if (columns[match.position].kind == "seconds") zones.insert(columns[match.position].zone);
  }
  if (zones.size() > 1) {
    out.notes.emplace_back("The columns of times are in several time zones, so all were taken in UTC.");
  } else if (!zones.empty() && !zones.contains("UTC")) {
    out.notes.push_back(
        fmt::format("Times were read by the clock of their time zone, {}.", quote(*zones.begin())));
  }
  return zones.size() == 1;
}

// A factor's first level is its reference, so the order is the user's.
void keep_level_order(const FrameColumn& factor, const std::string& name, FileTable& out) {
  Column column = out.table.at(name);
  std::map<std::string, std::size_t> given;
  for (const std::string_view level : factor.levels) given.emplace(clean_text(level), given.size());
  std::vector<std::size_t> order(column.levels.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t level) { return given[column.levels[level]]; });
  std::vector<double> positions(order.size());
  for (std::size_t i = 0; i < order.size(); ++i) {
    positions[order[i]] = static_cast<double>(i);
    column.levels[i] = out.table.at(name).levels[order[i]];
  }
  for (double& value : column.values)
    value = std::isnan(value) ? value : positions[static_cast<std::size_t>(value)];
  if (const auto found = out.level_numbers.find(name); found != out.level_numbers.end()) {
    const std::vector<double> numbers = found->second;
    for (std::size_t i = 0; i < order.size(); ++i) found->second[i] = numbers[order[i]];
  }
  out.table.set(std::move(column));
}

}  // namespace

void read_frame(std::string_view content, std::span<const ColumnRequest> requests, FileTable& out) {
  FrameBytes bytes(content);
  bytes.text();
  out.file = "the data frame";
  out.has_lines = false;
  // A frame marks its own missing values, so a label NA is a label.
  if (out.format.na == TableFormat().na) out.format.na.clear();
  const std::size_t rows = bytes.count(kMaxTableRows);
  for (std::size_t left = bytes.count(kMaxTableColumns); left > 0; --left)
    out.header.push_back(clean_text(bytes.text()));
  if (out.format.header_only) return;
  if (rows == 0) throw InputError("the data frame has no rows");
  std::vector<FrameColumn> columns;
  columns.reserve(out.header.size());
  while (columns.size() < out.header.size()) columns.emplace_back(bytes, rows);

  std::vector<ColumnMatch> matches = match_columns(out.header, requests, out.file);
  std::erase_if(matches, [&](const ColumnMatch& match) {
    if (columns[match.position].kind != "other") return false;
    if (match.request->kind == ColumnRequest::Kind::hint) return true;
    throw InputError(
        fmt::format("the data frame, column {}: it must hold one number, text or date in each row",
                    quote(match.request->name)));
  });
  out.lines.resize(rows);
  std::iota(out.lines.begin(), out.lines.end(), 1U);
  const auto is_covariate_factor = [&](const ColumnMatch& match) {
    return columns[match.position].kind == "factor" && match.request->kind == ColumnRequest::Kind::any;
  };
  const bool local_time = use_local_time(columns, matches, out);
  std::vector<ColumnBuilder> builders;
  for (const ColumnMatch& match : matches) {
    throw_if_interrupted();
    ColumnRequest request = *match.request;
    if (is_covariate_factor(match)) request.kind = ColumnRequest::Kind::label;
    const FrameColumn& column = columns[match.position];
    column.add_to(builders.emplace_back(request, out), request, local_time, out);
    out.facts[request.name].description = clean_text(column.description);
    if (column.kind == "duration")
      out.notes.push_back(
          fmt::format("Column {} holds durations, which count in days.", quote(request.name)));
    if (column.is_date() && !request.wants_labels()) out.facts[request.name].clock = Clock();
  }
  finish_columns(builders, 0, out);
  for (const ColumnMatch& match : matches) {
    if (is_covariate_factor(match) && out.table.at(match.request->name).is_factor())
      keep_level_order(columns[match.position], match.request->name, out);
  }
}

}  // namespace simrun::data
