#pragma once

#include <cmath>

#include "core/numbers.hpp"
#include "effects/contrast.hpp"

namespace simrun::effects {

// The scales of alpha and beta.
struct Contrasts {
  Contrast index = Contrast::difference;
  Contrast outcome = Contrast::difference;
};

// One trial's estimated effects on the index (alpha) and the outcome (beta), and their sampling covariance.
struct TrialEffect {
  double alpha = kNaN;
  double beta = kNaN;
  double var_alpha = kNaN;
  double var_beta = kNaN;
  double cov = kNaN;

  bool finite() const { return std::isfinite(alpha + beta + var_alpha + var_beta + cov); }
};

}  // namespace simrun::effects
