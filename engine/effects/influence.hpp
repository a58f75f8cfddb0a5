// Unadjusted effects with their influence values, which give any two of them a joint covariance.
#pragma once

#include <span>
#include <vector>

#include "effects/endpoint.hpp"
#include "effects/trial_effect.hpp"

namespace simrun::effects {

struct Influence {
  double estimate = kNaN;
  // The estimate's derivative in each row's weight; empty if the estimate is undefined.
  std::vector<double> values = {};
};

// A log hazard ratio, or a contrast of the arms' Kaplan-Meier risks or of their means.
Influence effect_influence(const Endpoint& endpoint, std::span<const double> treated);

// The covariance is the sum of the rows' products. An undefined effect leaves the other defined.
TrialEffect joint_effect(const Influence& alpha, const Influence& beta);

}  // namespace simrun::effects
