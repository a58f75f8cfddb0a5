#include "data/tables/stat_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <map>
#include <set>
#include <utility>

#include "core/context.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "data/tables/column_builder.hpp"
#include "data/tables/header.hpp"
#include "data/tables/readstat_parser.hpp"
#include "data/tables/spelling.hpp"

namespace simrun::data {
namespace {

using ValueLabels = std::map<double, std::string>;

// Text goes straight to its builder. Numbers wait, since Stata puts value labels at the end.
class StatReader final : public StatVisitor {
 public:
  StatReader(std::span<const ColumnRequest> requests, const TableFormat& format, FileTable& out)
      : requests_(requests), format_(format), out_(out) {}

  void declared_size(long rows, long variables) override {
    if (rows > static_cast<long>(kMaxTableRows)) throw too_many_rows(out_.file);
    check_variable_count(static_cast<std::size_t>(std::max(variables, 0L)));
  }

  void variable(std::string_view name, std::string_view label_set) override {
    check_variable_count(names_.size() + 1);
    names_.push_back(clean_text(name));
    label_set_names_.emplace_back(label_set);
  }

  void value_label(std::string_view label_set, double number, std::string_view label) override {
    label_sets_[std::string(label_set)][number] = clean_text(label);
  }

  void value(std::size_t row, std::size_t variable, const StatValue& value) override {
    if (out_.lines.empty()) start_columns();
    if (row == out_.lines.size()) {
      throw_if_interrupted();
      if (row == kMaxTableRows) throw too_many_rows(out_.file);
      out_.lines.push_back(static_cast<std::uint32_t>(row + 1));
    }
    if (row + 1 != out_.lines.size() || variable >= readers_.size()) throw damaged();
    for (const std::size_t i : readers_[variable]) {
      Cells& cells = cells_[i];
      if (cells.count++ != row) throw damaged();
      if (!value.text) {
        cells.numbers.push_back(value.number);
        continue;
      }
      if (value.text->size() > kMaxFieldBytes) {
        throw InputError(fmt::format("{}: the text is longer than the limit of {} bytes; shorten it",
                                     out_.place(row, columns_[i].name()), kMaxFieldBytes));
      }
      for (const double missing : std::exchange(cells.numbers, {})) columns_[i].add_number(missing);
      columns_[i].add_text(*value.text);
    }
  }

  void finish() {
    if (out_.lines.empty()) throw InputError(out_.file + " has no rows");
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (cells_[i].count != out_.lines.size()) throw damaged();
      add_numbers(std::exchange(cells_[i].numbers, {}), matches_[i], columns_[i]);
    }
    finish_columns(columns_, format_, 0, out_);
  }

 private:
  struct Cells {
    std::size_t count = 0;
    std::vector<double> numbers;
  };

  InputError damaged() const {
    return InputError(fmt::format("{}, row {}: the file is damaged or cut short; save it again", out_.file,
                                  out_.lines.size()));
  }

  void check_variable_count(std::size_t count) const {
    if (count <= kMaxTableColumns) return;
    throw InputError(
        fmt::format("{} has more than {} columns, which is the limit; remove those that are "
                    "not needed",
                    out_.file, kMaxTableColumns));
  }

  void start_columns() {
    matches_ = match_columns(names_, requests_, out_.file);
    readers_.resize(names_.size());
    cells_.resize(matches_.size());
    for (const ColumnMatch& match : matches_) {
      readers_[match.position].push_back(columns_.size());
      columns_.emplace_back(*match.request, format_, out_);
    }
  }

  void add_numbers(std::vector<double> numbers, const ColumnMatch& match, ColumnBuilder& column) {
    const ValueLabels& labels = label_sets_[label_set_names_[match.position]];
    std::set<double> labelled;
    bool all_labelled = true;
    const auto label_of = [&](double number) {
      return std::isnan(number) ? labels.end() : labels.find(number);
    };
    std::vector<bool> coded(numbers.size());
    for (std::size_t row = 0; row < numbers.size(); ++row) {
      const double number = numbers[row];
      if (std::isnan(number) || column.code_of(number)) continue;
      const auto label = label_of(number);
      if (label == labels.end() || label->second.empty()) {
        all_labelled = false;
      } else if (column.code_of(label->second)) {
        coded[row] = true;
      } else {
        labelled.insert(number);
      }
    }
    const bool as_text = !labelled.empty() && use_labels(*match.request, labels, labelled, all_labelled);
    for (std::size_t row = 0; row < numbers.size(); ++row) {
      const double number = numbers[row];
      if (coded[row] || (as_text && !std::isnan(number) && labelled.contains(number))) {
        column.add_labelled(number, labels.at(number));
      } else {
        column.add_number(number);
      }
    }
  }

  // Either way the user is told, since a label such as "refused" on 99 may hide a missing value.
  bool use_labels(const ColumnRequest& request, const ValueLabels& labels, const std::set<double>& labelled,
                  bool all_labelled) {
    constexpr std::size_t kMostShown = 6;
    const bool answers = std::ranges::all_of(
        labelled, [&](double number) { return parse_yes_no(labels.at(number)).has_value(); });
    const bool as_text = request.kind == ColumnRequest::Kind::label ||
                         (all_labelled && (request.kind == ColumnRequest::Kind::any || answers));
    std::vector<std::string> shown;
    for (const double number : labelled) {
      if (shown.size() > kMostShown) break;
      shown.push_back(shown.size() == kMostShown ? "..."
                                                 : fmt::format("{} = {}", number, quote(labels.at(number))));
    }
    out_.notes.push_back(fmt::format("Column {} was read {} its value labels ({}){}", quote(request.name),
                                     as_text ? "by" : "as numbers, without", join(shown, ", "),
                                     as_text ? "." : ". List any that mean missing under \"missing\"."));
    return as_text;
  }

  std::span<const ColumnRequest> requests_;
  const TableFormat& format_;
  FileTable& out_;
  std::vector<std::string> names_;
  std::vector<std::string> label_set_names_;
  std::map<std::string, ValueLabels> label_sets_;
  std::vector<std::vector<std::size_t>> readers_;  // of each variable: positions in the next three
  std::vector<ColumnMatch> matches_;
  std::vector<ColumnBuilder> columns_;
  std::vector<Cells> cells_;
};

// ReadStat does not notice a cut in a transport file, which states no number of rows but is made of
// 80-byte cards, nor one in the value labels that end a Stata file.
bool is_cut_short(const StatSource& source) {
  const std::size_t size = source.bytes ? source.bytes->size() : std::filesystem::file_size(source.file);
  if (source.format == StatFormat::sas_transport) return size % 80 != 0;
  if (source.format != StatFormat::stata) return false;
  const auto piece = [&](std::size_t offset, std::size_t count) {
    if (source.bytes) return std::string(source.bytes->substr(offset, count));
    std::string bytes(count, '\0');
    std::ifstream(source.file, std::ios::binary)
        .seekg(static_cast<std::streamoff>(offset))
        .read(bytes.data(), std::ssize(bytes));
    return bytes;
  };
  const std::size_t tail = std::min<std::size_t>(size, 512);
  return piece(0, 1) == "<" && piece(size - tail, tail).find("</stata_dta>") == std::string::npos;
}

}  // namespace

std::optional<StatFormat> stat_format_of(std::string_view start) {
  if (start.size() >= 16 && start.substr(12, 4) == "\xC2\xEA\x81\x60") return StatFormat::sas;
  if (start.starts_with("HEADER RECORD*******LIB")) return StatFormat::sas_transport;
  if (start.starts_with("$FL2") || start.starts_with("$FL3")) return StatFormat::spss;
  if (start.substr(0, 200).find("ASCII SPSS PORT FILE") != std::string_view::npos)
    return StatFormat::spss_portable;
  // Before Stata 13: the format's number, the byte order and a 1.
  const bool old_stata = start.size() >= 3 && start[0] >= 102 && start[0] <= 115 &&
                         (start[1] == 1 || start[1] == 2) && start[2] == 1;
  if (old_stata || start.starts_with("<stata_dta>")) return StatFormat::stata;
  return std::nullopt;
}

FileTable read_stat_file(const StatSource& source, std::span<const ColumnRequest> requests,
                         const TableFormat& format) {
  if (is_cut_short(source)) throw InputError(source.file + " is damaged or cut short; copy it again");
  FileTable out;
  out.file = source.file;
  out.has_lines = false;
  StatReader reader(requests, format, out);
  visit_stat_file(source, reader);
  reader.finish();
  return out;
}

}  // namespace simrun::data
