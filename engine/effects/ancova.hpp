// Covariate-adjusted effects, with a sandwich covariance.
#pragma once

#include <span>

#include "effects/sandwich.hpp"
#include "effects/trial_effect.hpp"
#include "formula/design.hpp"

namespace simrun::effects {

// Differences by least squares of g and y on treatment and `adjust`, a design with an intercept on
// this trial's rows, with the joint sandwich. Not finite when `adjust` explains the treatment.
// A missing y leaves alpha and its variance defined.
TrialEffect ancova_effect(std::span<const double> g, std::span<const double> y,
                          std::span<const double> treated, const formula::Design& adjust,
                          Sandwich sandwich = Sandwich::hc0);

}  // namespace simrun::effects
