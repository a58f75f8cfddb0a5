// The moment estimate of any estimand, with the sandwich that `wald` uses for rho.
#pragma once

#include <span>

#include "effects/trial_effect.hpp"
#include "meta/interval.hpp"
#include "study/estimands.hpp"

namespace simrun::study {

// From at least three finite effects, with a t interval on N - 1 degrees of freedom. That of the residual SD
// is the root of the one for the residual variance, cut at 0.
meta::Inference wald_estimand(std::span<const effects::TrialEffect> trials, const Estimand& estimand,
                              double level);

}  // namespace simrun::study
