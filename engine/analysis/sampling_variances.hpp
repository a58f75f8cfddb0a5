// Where the trials' sampling variances cannot be taken as known, as the likelihood and the predictions take
// them.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analysis/pipeline.hpp"

namespace simrun::analysis {

// Sets each trial's `arm_size`.
void record_arm_sizes(const Trials& participants, std::span<LabelledEffect> trials);

// The harmonic mean of the arms' sizes, if that is too small for this many trials.
std::optional<double> too_small_arm_size(std::span<const LabelledEffect> trials);

// The trials with next to no sampling variance, in either effect or in a combination of the two.
std::vector<std::string> nearly_exact_trials(std::span<const LabelledEffect> trials);

}  // namespace simrun::analysis
