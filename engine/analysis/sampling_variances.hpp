// Where the trials' sampling variances cannot be taken as known, as the likelihood and the predictions take
// them.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analysis/index_result.hpp"

namespace simrun::analysis {

// The harmonic mean of the arms' sizes, if that is too small for this many trials.
std::optional<double> too_small_arm_size(std::span<const LabelledEffect> trials);

// The median of the events in each trial's poorer arm, if that is too few for log ratios that are not
// smoothed. A trial that was left out for an empty arm counts too.
std::optional<double> too_few_events(const IndexResult& result);

std::size_t trials_with_an_empty_arm(const IndexResult& result);

// The trials with next to no sampling variance, in either effect or in a combination of the two.
std::vector<std::string> nearly_exact_trials(std::span<const LabelledEffect> trials);

}  // namespace simrun::analysis
