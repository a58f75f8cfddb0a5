#pragma once

#include <span>

#include "effects/trial_effect.hpp"
#include "simd/sums.hpp"

namespace simrun::effects {

// One arm's means of the index g and the outcome y, and the sampling covariance of those means.
struct ArmMeans {
  double g = kNaN;
  double y = kNaN;
  double var_g = kNaN;
  double var_y = kNaN;
  double cov = kNaN;
};

ArmMeans arm_means(const simd::PairSums& sums);

// By the delta method. Not finite where a mean is off its contrast's scale.
TrialEffect contrast_arms(const ArmMeans& treated, const ArmMeans& control, Contrasts contrasts);

// One trial's rows; `treated` is 1 or 0. A missing y leaves alpha and its variance defined.
TrialEffect means_effect(std::span<const double> g, std::span<const double> y,
                         std::span<const double> treated, Contrasts contrasts);

}  // namespace simrun::effects
