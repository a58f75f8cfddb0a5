#pragma once

#include <vector>

namespace simrun::meta {

struct NormalMixture {
  std::vector<double> weights;  // they sum to 1
  std::vector<double> means;
  std::vector<double> inverse_sds;

  double probability_below(double point) const;
  double quantile(double probability) const;
};

}  // namespace simrun::meta
