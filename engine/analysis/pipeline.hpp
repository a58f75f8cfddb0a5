#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/spec.hpp"
#include "analysis/trials.hpp"
#include "random/key.hpp"

namespace simrun::analysis {

struct LabelledEffect {
  std::string trial;
  effects::TrialEffect effect;
};

struct IndexResult {
  std::optional<learners::FittedIndex> fit;  // none for a fixed column or a failed fit
  std::vector<LabelledEffect> trials;        // those of the meta-analysis: all finite
  std::vector<LabelledEffect> holdout;
  std::vector<meta::Inference> rho;  // one for each method
  // What went wrong, each a fixed snake_case word, once: "separation", "zero_event_arm", "too_few_trials".
  std::vector<std::string> causes;
};

// The first half: selects rows, fits the index and estimates each trial's effects. A numerical
// failure becomes a cause. For a fixed column a trial's effect depends only on its own rows, its
// label and the key, so trials may be passed in batches.
IndexResult estimate_effects(const Trials& trials, const IndexSpec& index, const EffectsSpec& effects,
                             random::Key key);

// The second half: fills in `rho`.
void meta_analyse(IndexResult& result, const meta::InferenceSpec& inference, random::Key key);

}  // namespace simrun::analysis
