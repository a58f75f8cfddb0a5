#pragma once

#include <span>
#include <vector>

#include "effects/trial_effect.hpp"
#include "meta/covariance.hpp"
#include "meta/interval.hpp"

// The moment estimator. All functions take at least three finite effects, and time in proportion to them.
namespace simrun::meta {

struct Moments {
  double mean_alpha = kNaN;
  double mean_beta = kNaN;
  Covariance observed;  // of the estimated effects, with divisor N - 1
  Covariance sampling;  // the mean within-trial covariance
  Covariance between;   // their difference, D: between.correlation() estimates rho
};

Moments estimate_moments(std::span<const effects::TrialEffect> trials);

// What one of the `count` trials behind these moments adds to the sandwich for D.
Covariance score_of(const effects::TrialEffect& trial, const Moments& moments, double count);

// The estimate of rho and its sandwich standard error, with no interval.
Inference moment_correlation(std::span<const effects::TrialEffect> trials);

// Whether D is replaced by the nearest positive definite matrix.
enum class Correction { none, positive_definite };
Covariance corrected(const Covariance& between, Correction correction);

// The estimate of rho alone, or the cause of its absence.
Inference point_estimate(const Covariance& between, Correction correction);

Inference wald(std::span<const effects::TrialEffect> trials, double level, Correction correction);

// The mean of (beta - alpha)^2 net of sampling error, with a t interval. Either may be negative.
Inference residual_variance(std::span<const effects::TrialEffect> trials, double level);

// Each trial's influence: D estimated from all the other trials.
std::vector<Covariance> leave_one_out(std::span<const effects::TrialEffect> trials);

}  // namespace simrun::meta
