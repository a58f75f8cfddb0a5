// Intervals from the Bayesian bootstrap of trials (Rubin 1981, Ann. Statist. 9:130), with the bias correction
// and acceleration of Efron (1987, JASA 82:171).
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "effects/trial_effect.hpp"
#include "meta/interval.hpp"
#include "meta/moments.hpp"
#include "random/key.hpp"

namespace simrun::meta {

// Draws of the moment estimate under unit-exponential weights, for each of `corrections`. All share
// the weights. An undefined draw is infinite, with the sign of the estimate.
std::vector<std::vector<double>> bootstrap_draws(std::span<const effects::TrialEffect> trials,
                                                 std::span<const Correction> corrections, std::size_t count,
                                                 random::Key key);

enum class BootstrapInterval { percentile, bias_corrected, accelerated };

// A limit is infinite when undefined draws reach it.
Inference bootstrap_interval(std::span<const effects::TrialEffect> trials, std::span<const double> draws,
                             Correction correction, BootstrapInterval kind, double level);

// R's type 7 quantile of values in any order, which may be infinite.
double sample_quantile(std::span<const double> values, double probability);

}  // namespace simrun::meta
