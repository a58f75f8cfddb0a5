// From participants to rho: the steps that an analysis runs once, and a study once in each replicate.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analysis/index_result.hpp"
#include "analysis/spec.hpp"
#include "analysis/trials.hpp"
#include "analysis/verdict.hpp"
#include "random/key.hpp"

namespace simrun::analysis {

// In all these, `effects` are for the indices that have none of their own.

// The first half: selects rows, fits the index and estimates each trial's effects. A numerical
// failure becomes a cause. For a fixed column a trial's effect depends only on its own rows, its
// label and the key, so trials may be passed in batches, unless the effects are smoothed.
IndexResult estimate_effects(const Trials& trials, const IndexSpec& index, const EffectsSpec& effects,
                             random::Key key);

// The same results as one index at a time, but sooner: indices on the same rows share bootstrap draws.
std::vector<IndexResult> estimate_effects(const Trials& trials, std::span<const IndexSpec> indices,
                                          const EffectsSpec& effects, random::Key key);

// An index to fit again, without some trials. Those are then the result's `holdout`.
struct Refit {
  const IndexSpec* index;
  std::vector<std::string> without;
  bool with_others = false;  // whether the result also has the effects in the trials that it was fitted on
};

// One result for each.
std::vector<IndexResult> refit(const Trials& trials, std::span<const Refit> refits,
                               const EffectsSpec& effects, random::Key key);

// The second half: fills in `rho`. The method `verdict` needs the steps of analysis/evidence.hpp first.
// Returns the verdict, if that method made it reach one.
std::optional<Verdict> meta_analyse(IndexResult& result, const meta::InferenceSpec& inference,
                                    random::Key key);

}  // namespace simrun::analysis
