// The figure that most published surrogacy analyses report: least squares of beta's estimates on
// alpha's. It ignores their sampling error, so its R² is not the square of rho.
#pragma once

#include <span>
#include <vector>

#include "effects/trial_effect.hpp"
#include "meta/interval.hpp"

namespace simrun::meta {

struct WeightedRegression {
  // `equal` where a size is unknown and some beta has no sampling variance.
  enum class Weighting { size, precision, equal };

  Weighting weighting = Weighting::size;
  std::vector<double> weights;
  Inference intercept;  // with t intervals, as from R's lm
  Inference slope;
  Inference r_squared;  // R² ± z sqrt(4 R² (1 - R²)² / (N - 3)), cut to [0, 1]

  // The root of R² and of its limits, with the slope's sign: what readers take for rho.
  Inference correlation() const;
};

// Weights by `sizes` if every trial has a positive one (it may be empty), else by 1 / var_beta.
WeightedRegression weighted_regression(std::span<const effects::TrialEffect> trials,
                                       std::span<const double> sizes, double level);

}  // namespace simrun::meta
