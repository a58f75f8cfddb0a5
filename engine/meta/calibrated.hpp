#pragma once

#include <span>

#include "effects/trial_effect.hpp"
#include "meta/interval.hpp"
#include "meta/restricted_fit.hpp"

namespace simrun::meta {

// REML's estimate, with a profile interval that allows for few trials and for heavy tails. This project's
// method; docs/methods/definitions.md defines it. Without an estimate the interval is (-1, 1).
Inference calibrated(std::span<const effects::TrialEffect> trials, double level, Peaks peaks = Peaks::all);

}  // namespace simrun::meta
