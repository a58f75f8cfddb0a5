// The true effects of particular simulated trials, against which predictions can be scored.
#pragma once

#include <cstddef>
#include <vector>

#include "study/scenario.hpp"

namespace simrun::study {

// Element k is the effect on the outcome in the whole population of the trial that simulate_trials draws as
// number k from this key; NaN where that has none. Their root mean square error is at most `error`, unless
// a million participants a trial do not bring it there.
std::vector<double> true_betas(const Scenario& scenario, effects::Contrast contrast, random::Key key,
                               std::size_t count, double error);

}  // namespace simrun::study
