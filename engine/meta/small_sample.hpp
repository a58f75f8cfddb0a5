#pragma once

#include <span>

#include "effects/trial_effect.hpp"
#include "meta/interval.hpp"

namespace simrun::meta {

// This project's interval for few trials; docs/methods/small-sample.md derives it. The estimate and both
// limits always exist, lie in [-1, 1] and do not depend on the units of either effect. It draws no random
// numbers.
Inference small_sample(std::span<const effects::TrialEffect> trials, double level);

}  // namespace simrun::meta
