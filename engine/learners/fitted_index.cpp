#include "learners/fitted_index.hpp"

namespace simrun::learners {

FittedIndex column_index(const std::string& column) {
  formula::Feature feature;
  feature.argument.kind = formula::Expression::Kind::name;
  feature.argument.text = column;
  FittedIndex index;
  index.models.emplace_back().predictor.products.push_back({1, {feature}});
  return index;
}

}  // namespace simrun::learners
