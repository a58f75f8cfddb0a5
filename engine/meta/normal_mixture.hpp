#pragma once

#include <vector>

#include "meta/interval.hpp"

namespace simrun::meta {

struct NormalMixture {
  std::vector<double> weights;  // they sum to 1
  std::vector<double> means;
  std::vector<double> inverse_sds;

  double probability_below(double point) const;
  double quantile(double probability) const;
};

// Of `centre` plus `scale` times a draw from the mixture.
Inference median_and_tails(const NormalMixture& mixture, double level, double centre = 0, double scale = 1);

}  // namespace simrun::meta
