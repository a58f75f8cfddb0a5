#include "data/labels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "core/error.hpp"
#include "core/numbers.hpp"
#include "core/text.hpp"
#include "data/tables/spelling.hpp"

namespace simrun::data {
namespace {

// The distinct values in ascending order. Each value is replaced by its rank among them.
std::vector<double> rank_values(std::vector<double>& values, const FileTable& data,
                                const std::string& column) {
  std::unordered_map<double, double> ranks;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (std::isnan(values[row]) || (row > 0 && values[row] == values[row - 1])) continue;
    ranks.try_emplace(values[row]);
    if (ranks.size() > kMaxLabels) {
      throw InputError(fmt::format("{}: more than {} different labels, which is the limit; group them",
                                   data.place(row, column), kMaxLabels));
    }
  }
  std::vector<double> distinct;
  distinct.reserve(ranks.size());
  for (const auto& entry : ranks) distinct.push_back(entry.first);
  std::ranges::sort(distinct);
  for (std::size_t i = 0; i < distinct.size(); ++i) ranks[distinct[i]] = static_cast<double>(i);
  double previous = kNaN, rank = kNaN;
  for (double& value : values) {
    if (std::isnan(value)) continue;
    if (value != previous) rank = ranks.at(value);
    previous = std::exchange(value, rank);
  }
  return distinct;
}

Labels cross_labels(Labels left, const Labels& right, const FileTable& data, const std::string& column) {
  const std::size_t width = right.names.size();
  Labels crossed{{}, {}, std::move(left.positions)};
  for (std::size_t row = 0; row < crossed.positions.size(); ++row) {
    crossed.positions[row] = crossed.positions[row] * static_cast<double>(width) + right.positions[row];
  }
  for (const double pair : rank_values(crossed.positions, data, column)) {
    const auto both = static_cast<std::size_t>(pair);
    crossed.names.push_back(left.names[both / width] + " / " + right.names[both % width]);
  }
  return crossed;
}

void check_names_differ(std::vector<std::string> names, const std::string& place) {
  std::ranges::sort(names);
  if (const auto twice = std::ranges::adjacent_find(names); twice != names.end()) {
    throw InputError(fmt::format("{}: two trials would both be called {}; give them names that differ", place,
                                 quote(*twice)));
  }
}

Labels in_listing_order(Labels labels) {
  const std::vector<std::size_t> order = listing_order(labels.names);
  Labels sorted{{}, {}, std::move(labels.positions)};
  std::vector<double> places(order.size());
  for (const std::size_t old : order) {
    places[old] = static_cast<double>(sorted.names.size());
    sorted.names.push_back(labels.names[old]);
    if (!labels.numbers.empty()) sorted.numbers.push_back(labels.numbers[old]);
  }
  for (double& position : sorted.positions) {
    if (!std::isnan(position)) position = places[static_cast<std::size_t>(position)];
  }
  return sorted;
}

}  // namespace

std::vector<std::size_t> listing_order(std::span<const std::string> names) {
  std::vector<double> numbers;
  for (const std::string& name : names) numbers.push_back(parse_decimal(name).value_or(kNaN));
  const bool numeric = std::ranges::none_of(numbers, [](double number) { return std::isnan(number); });
  std::vector<std::size_t> order(names.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](std::size_t a, std::size_t b) {
    return numeric ? numbers[a] < numbers[b] : in_natural_order(names[a], names[b]);
  });
  return order;
}

std::vector<std::size_t> Labels::counts() const {
  std::vector<std::size_t> rows(names.size());
  for (const double position : positions) {
    if (!std::isnan(position)) ++rows[static_cast<std::size_t>(position)];
  }
  return rows;
}

std::size_t Labels::first_row(std::size_t level) const {
  return std::ranges::find(positions, static_cast<double>(level)) - positions.begin();
}

std::optional<std::size_t> Labels::find(std::string_view label) const {
  const std::string text = clean_text(label);
  if (const auto same = std::ranges::find(names, text); same != names.end()) return same - names.begin();
  std::string ascii;
  if (const auto number = parse_typeset_decimal(text, ascii)) {
    if (const auto equal = std::ranges::find(numbers, *number); equal != numbers.end()) {
      return equal - numbers.begin();
    }
  }
  if (const auto alias = aliases.find(text); alias != aliases.end()) {
    if (const auto named = std::ranges::find(names, alias->second); named != names.end())
      return named - names.begin();
  }
  const auto alike = std::ranges::find(names, label_key(text), label_key);
  return alike == names.end() ? std::nullopt : std::optional<std::size_t>(alike - names.begin());
}

Labels labels_of(const FileTable& data, const std::string& column) {
  const Column& source = data.table.at(column);
  const auto behind = data.level_numbers.find(column);
  Labels labels{{}, {}, source.values, data.facts_of(column).aliases};
  for (const double value : rank_values(labels.positions, data, column)) {
    if (!source.is_factor()) {
      labels.names.push_back(exact_text(value + 0.0));
      labels.numbers.push_back(value);
      continue;
    }
    const auto level = static_cast<std::size_t>(value);
    labels.names.push_back(source.levels[level]);
    if (behind != data.level_numbers.end()) {
      labels.numbers.push_back(behind->second[level]);
    } else if (const auto number = parse_decimal(source.levels[level])) {
      labels.numbers.push_back(*number);  // a filter may have left only digits
    }
  }
  if (labels.numbers.size() != labels.names.size()) labels.numbers.clear();
  return labels;
}

Labels trials_of(const FileTable& data, const DataSpec& spec) {
  Labels trials = labels_of(data, spec.trial.front());
  for (std::size_t i = 1; i < spec.trial.size(); ++i) {
    trials = cross_labels(std::move(trials), labels_of(data, spec.trial[i]), data, spec.trial[i]);
  }
  trials = in_listing_order(std::move(trials));
  std::vector<std::string> names = trials.names;
  for (const auto& [label, name] : spec.trial_names) {
    if (const auto trial = trials.find(label)) names[*trial] = clean_text(name);
  }
  trials.names = std::move(names);
  check_names_differ(trials.names, spec.place);
  return trials;
}

Column as_numbers(const FileTable& data, const std::string& column) {
  Column numbers = data.table.at(column);
  const auto behind = data.level_numbers.find(column);
  if (behind == data.level_numbers.end()) return numbers;
  numbers.levels.clear();
  for (double& value : numbers.values) {
    if (!std::isnan(value)) value = behind->second[static_cast<std::size_t>(value)];
  }
  return numbers;
}

void set_column(FileTable& data, Column column) {
  data.level_numbers.erase(column.name);
  data.table.set(std::move(column));
}

}  // namespace simrun::data
