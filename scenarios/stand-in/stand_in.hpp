#pragma once

#include <cstddef>
#include <functional>

#include "analysis/trials.hpp"
#include "random/key.hpp"

// Simulated participants in place of those of the paper's COVID-19 trials, which are not public.
// The numbers of participants, cases and measured markers are the paper's; all else is invented.
namespace simrun::stand_in {

// Passes on each arm of each cohort in turn, as one trial with only its label and table set.
// Every count is multiplied by `scale`.
void simulate(random::Key key, std::size_t scale,
              const std::function<void(const analysis::Trials&)>& take_arm);

}  // namespace simrun::stand_in
