#pragma once

#include <span>

#include "effects/trial_effect.hpp"
#include "meta/covariance.hpp"
#include "meta/interval.hpp"

namespace simrun::meta {

// The canonical meta-analysis, (alpha, beta) estimates ~ N(mean, between + V), by restricted maximum
// likelihood. `between` is positive semi-definite; a variance may be exactly zero.
struct CanonicalFit {
  double mean_alpha = kNaN;
  double mean_beta = kNaN;
  Covariance between;

  // The regression of beta on the true alpha; NaN where alpha does not vary.
  double slope() const { return between.var_alpha > 0 ? between.cov / between.var_alpha : kNaN; }
  double intercept() const { return mean_beta - slope() * mean_alpha; }
};

CanonicalFit fit_reml(std::span<const effects::TrialEffect> trials);

// The estimate of rho with its profile likelihood interval.
Inference reml(std::span<const effects::TrialEffect> trials, double level);

}  // namespace simrun::meta
