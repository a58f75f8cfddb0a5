#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "analysis/pipeline.hpp"

namespace simrun::analysis {

struct ReadyIndex {
  const IndexSpec* spec;
  const learners::FittedIndex* fit;  // null for a fixed column
};

struct TrialResult {
  LabelledEffect estimate;
  std::string cause;  // why the effect is not finite
};

// One trial's effects for each of the indices.
std::vector<TrialResult> trial_effects(const Trials& cohort, std::size_t trial,
                                       std::span<const ReadyIndex> indices, const EffectsSpec& effects,
                                       random::Key key);

}  // namespace simrun::analysis
