// Intervals for the mean and the between-trial variance of one of the two effects.
#pragma once

#include <span>

#include "effects/trial_effect.hpp"
#include "meta/interval.hpp"

namespace simrun::meta {

struct EffectIntervals {
  Inference mean;      // a t interval on N - 1 degrees of freedom
  Inference variance;  // the moment estimate, which may be negative; the limits are not
};

// The variance's limits are those at which the observed variance is a quantile of its own distribution: a
// scaled chi-square on Satterthwaite's (1946) degrees of freedom, which is exact where sampling variances are
// equal.
EffectIntervals effect_intervals(std::span<const effects::TrialEffect> trials,
                                 double effects::TrialEffect::*effect,
                                 double effects::TrialEffect::*sampling_variance, double level);

}  // namespace simrun::meta
