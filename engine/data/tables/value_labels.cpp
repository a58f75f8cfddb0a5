#include "data/tables/value_labels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/text.hpp"
#include "data/tables/spelling.hpp"

namespace simrun::data {
namespace {

// Either way the user is told, since a label such as "refused" on 99 may hide a missing value.
bool use_labels(const ColumnRequest& request, const std::map<double, std::string>& met, bool all_labelled,
                FileTable& out) {
  constexpr std::size_t kMostShown = 6;
  const bool answers =
      std::ranges::all_of(met, [&](const auto& label) { return parse_yes_no(label.second).has_value(); });
  const bool as_text = request.kind == ColumnRequest::Kind::label ||
                       (all_labelled && (request.kind == ColumnRequest::Kind::any || answers));
  std::vector<std::string> shown;
  for (const auto& [number, label] : met) {
    if (shown.size() > kMostShown) break;
    shown.push_back(shown.size() == kMostShown ? "..." : fmt::format("{} = {}", number, quote(label)));
  }
  out.notes.push_back(fmt::format("Column {} was read {} its value labels ({}){}", quote(request.name),
                                  as_text ? "by" : "as numbers, without", join(shown, ", "),
                                  as_text ? "." : ". List any that mean missing under \"missing\"."));
  return as_text;
}

}  // namespace

void add_labelled_numbers(std::span<const double> numbers, const ValueLabels& labels,
                          const ColumnRequest& request, ColumnBuilder& column, FileTable& out) {
  std::map<double, std::string> met;
  bool all_labelled = true;
  std::vector<bool> coded(numbers.size());
  for (std::size_t row = 0; row < numbers.size(); ++row) {
    const double number = numbers[row];
    if (std::isnan(number) || column.is_code(number)) continue;
    const auto label = labels.of_numbers.find(number);
    if (label == labels.of_numbers.end() || label->second.empty()) {
      all_labelled = false;
    } else if (column.is_code(label->second)) {
      coded[row] = true;
    } else {
      met.insert(*label);
    }
  }
  const bool as_text = !met.empty() && use_labels(request, met, all_labelled, out);
  for (std::size_t row = 0; row < numbers.size(); ++row) {
    const double number = numbers[row];
    if (coded[row] || (as_text && !std::isnan(number) && met.contains(number))) {
      column.add_labelled(number, labels.of_numbers.at(number));
    } else {
      column.add_number(number);
    }
  }
  out.facts[request.name].value_labels.merge(met);
}

void add_labelled_text(const std::string& code, const ValueLabels& labels, const ColumnRequest& request,
                       ColumnBuilder& column, FileTable& out) {
  const auto found = labels.of_text.find(code);
  if (found == labels.of_text.end() || found->second.empty() || column.is_code(code))
    return column.add_text(code);
  const std::string& label = found->second;
  const std::optional<double> number = parse_decimal(code);
  if (column.is_code(label)) return column.add_labelled(number, label);

  ColumnFacts& facts = out.facts[request.name];
  if (number) facts.value_labels.emplace(*number, label);
  if (request.kind != ColumnRequest::Kind::label) {
    facts.aliases.emplace(label, code);
    return column.add_text(code);
  }
  if (facts.aliases.empty()) {
    out.notes.push_back(fmt::format("Column {} was read by its value labels, such as {} = {}.",
                                    quote(request.name), quote(code), quote(label)));
  }
  facts.aliases.emplace(code, label);
  column.add_labelled(number, label);
}

}  // namespace simrun::data
