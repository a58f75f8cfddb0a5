#include "learners/new_levels.hpp"

#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include "core/text.hpp"

namespace simrun::learners {
namespace {

std::vector<std::string> levels_not_among(const Column& column, std::span<const std::string> known) {
  std::set<double> codes;
  for (const double value : column.values) {
    if (!std::isnan(value)) codes.insert(value);
  }
  const std::set<std::string> met(known.begin(), known.end());
  std::vector<std::string> levels;
  for (const double code : codes) {
    std::string level = column.is_factor() ? column.levels[static_cast<std::size_t>(code)] : exact_text(code);
    if (!met.contains(level)) levels.push_back(std::move(level));
  }
  return levels;
}

}  // namespace

void average_for_new_levels(FittedIndex& index, const Table& rows) {
  // All of a column's features were fitted on the same rows, so they lack the same levels.
  std::map<std::string, std::vector<std::string>> lacking;
  const auto extend = [&](formula::Feature& feature) {
    if (feature.levels.empty() || feature.argument.kind != formula::Expression::Kind::name) return;
    const auto [added, is_first] = lacking.try_emplace(feature.argument.text);
    if (is_first) added->second = levels_not_among(rows.at(feature.argument.text), feature.levels);
    const double average = std::reduce(feature.values.begin(), feature.values.end()) /
                           static_cast<double>(feature.values.size());
    feature.levels.insert(feature.levels.end(), added->second.begin(), added->second.end());
    feature.values.resize(feature.levels.size(), average);
  };
  for (Model& model : index.models) {
    for (formula::Product& product : model.own ? model.inputs : model.predictor.products)
      std::ranges::for_each(product.features, extend);
  }
}

}  // namespace simrun::learners
