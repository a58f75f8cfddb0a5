#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "analysis/index.hpp"
#include "analysis/index_result.hpp"

namespace simrun::analysis {

// Relative to the values that they come from, smaller numbers are rounding error.
inline constexpr double kRounding = 1e-11;

// None unless the trial's outcomes are events.
std::optional<effects::TrialEvents> events_in(const Trials& cohort, std::size_t trial,
                                              effects::Contrast contrast);

// Of the trials that are not held out, for smoothing. Throws an InputError if the outcomes are not events.
double pooled_ratio(const Trials& cohort, effects::Contrast contrast);

// One trial's effects for each of the indices. Only smoothed effects need `pooled`.
std::vector<LabelledEffect> trial_effects(const Trials& cohort, std::size_t trial,
                                          std::span<const ReadyIndex> indices, const EffectsSpec& effects,
                                          double pooled, random::Key key);

}  // namespace simrun::analysis
