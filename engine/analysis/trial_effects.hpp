#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "analysis/index.hpp"
#include "analysis/pipeline.hpp"

namespace simrun::analysis {

// Relative to the values that they come from, smaller numbers are rounding error.
inline constexpr double kRounding = 1e-11;

// One trial's effects for each of the indices.
std::vector<LabelledEffect> trial_effects(const Trials& cohort, std::size_t trial,
                                          std::span<const ReadyIndex> indices, const EffectsSpec& effects,
                                          random::Key key);

}  // namespace simrun::analysis
