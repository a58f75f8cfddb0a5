#include "data/widen.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "core/numbers.hpp"
#include "core/text.hpp"
#include "data/labels.hpp"

namespace simrun::data {
namespace {

class Widening {
 public:
  Widening(const WidenStep& step, const FileTable& data)
      : step_(step), data_(data), parameters_(labels_of(data, step.by)) {
    std::map<std::vector<double>, std::size_t> seen;
    for (std::size_t row = 0; row < data.lines.size(); ++row) {
      std::vector<double> key;
      for (const std::string& name : step.participant) {
        key.push_back(data.table.at(name).values[row]);
        if (std::isnan(key.back()))
          throw InputError(data.place(row, name) + ": the participant is missing; filter the row out");
      }
      const auto [entry, is_new] = seen.emplace(std::move(key), lines.size());
      if (is_new) lines.push_back(data.lines[row]);
      participants_.push_back(entry->second);
    }
  }

  bool has(const std::string& value, const std::string& name) const {
    return data_.table.find(value) != nullptr && parameters_.find(name.substr(value.size() + 1));
  }

  Column of_parameter(const std::string& value, const std::string& name, const std::string& place) const {
    const std::string label = name.substr(value.size() + 1);
    const auto parameter = parameters_.find(label);
    if (!parameter) {
      throw InputError(fmt::format("{}: there is no column {}: {}", place, quote(name),
                                   unknown_name(step_.by, label, parameters_.names)));
    }
    const Column& source = data_.table.at(value);
    Column wide{name, std::vector<double>(lines.size(), kNaN), source.levels};
    std::vector<std::optional<std::size_t>> taken(lines.size());
    for (std::size_t row = 0; row < participants_.size(); ++row) {
      if (parameters_.positions[row] != static_cast<double>(*parameter)) continue;
      if (const auto first = std::exchange(taken[participants_[row]], row)) {
        throw InputError(
            fmt::format("{}: {} has {} for the same participant; keep one of them with an earlier "
                        "filter, on the visit or the analysis flag",
                        data_.place(row, step_.by), data_.line_name(*first), quote(label)));
      }
      wide.values[participants_[row]] = source.values[row];
    }
    return wide;
  }

  Column shared(const Column& source) const {
    Column wide{source.name, std::vector<double>(lines.size(), kNaN), source.levels};
    for (std::size_t row = 0; row < participants_.size(); ++row) {
      double& value = wide.values[participants_[row]];
      if (std::isnan(value)) value = source.values[row];
      if (std::isnan(source.values[row]) || value == source.values[row]) continue;
      throw InputError(
          fmt::format("{}: the participant's rows differ here; list the column under \"widen\" and use "
                      "{}, or add to \"participant\" what tells people apart",
                      data_.place(row, source.name), quote(source.name + "_" + parameters_.names.at(0))));
    }
    return wide;
  }

  std::vector<std::uint32_t> lines;  // each participant's first

 private:
  const WidenStep& step_;
  const FileTable& data_;
  Labels parameters_;
  std::vector<std::size_t> participants_;  // of each row
};

}  // namespace

void widen_rows(const WidenStep& step, const std::string& place, std::span<const ColumnRequest> later,
                FileTable& data) {
  if (!data.table.at(step.by).is_factor())
    throw InputError(fmt::format("{}: column {} names no parameter", place, quote(step.by)));
  Widening widening(step, data);
  Table wide;
  for (const ColumnRequest& request : later) {
    if (request.kind == ColumnRequest::Kind::unread || request.kind == ColumnRequest::Kind::hint) continue;
    if (const std::string* value = step.source_of(request.name)) {
      if (request.optional && !widening.has(*value, request.name)) continue;
      wide.set(widening.of_parameter(*value, request.name, place));
      data.facts[request.name] = data.facts_of(*value);
      if (data.level_numbers.contains(*value)) data.level_numbers[request.name] = data.level_numbers[*value];
    } else if (const Column* column = data.table.find(request.name)) {
      wide.set(widening.shared(*column));
    }
  }
  data.notes.push_back(fmt::format("The {} were joined into one for each of {}, by {}.",
                                   counted(data.lines.size(), "row"),
                                   counted(widening.lines.size(), "participant"), quote(step.by)));
  data.table = std::move(wide);
  data.lines = std::move(widening.lines);
}

}  // namespace simrun::data
