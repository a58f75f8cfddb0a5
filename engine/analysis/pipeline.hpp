// From participants to rho: the steps that an analysis runs once, and a study once in each replicate.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analysis/cohort.hpp"
#include "analysis/index.hpp"
#include "analysis/spec.hpp"
#include "analysis/trials.hpp"
#include "meta/predictive_union.hpp"
#include "random/key.hpp"

namespace simrun::analysis {

struct LabelledEffect {
  std::string trial;
  effects::TrialEffect effect;
  std::size_t rows = 0;
  std::size_t sampled = 0;              // rows in which the index is known
  std::size_t draws_left_out = 0;       // of the within-trial bootstrap, for an effect that was not finite
  Cause cause = {};                     // why the effect is not finite
  double arm_size = 0;                  // the harmonic mean of the two arms' sampled rows; 0 if unknown
  std::vector<double> other_covs = {};  // under further values for a correlation that is not known
};

struct IndexResult {
  std::optional<learners::FittedIndex> fit;  // none for a fixed column or a failed fit
  std::vector<LabelledEffect> trials;        // those of the meta-analysis: all finite
  std::vector<LabelledEffect> holdout;
  std::vector<meta::Inference> rho;  // one for each method
  std::vector<Cause> causes;         // what went wrong, each once
  std::vector<LeftOut> left_out;
  std::string fit_failure;  // in words; empty unless the fit failed
  std::shared_ptr<const CrossFit> cross_fit;

  ReadyIndex ready(const IndexSpec& spec) const { return {&spec, fit ? &*fit : nullptr, cross_fit.get()}; }
  // The index whose rho the meta-analysis estimates; null without a fit.
  const learners::FittedIndex* target() const {
    return cross_fit ? &cross_fit->first : fit ? &*fit : nullptr;
  }
};

// The first half: selects rows, fits the index and estimates each trial's effects. A numerical
// failure becomes a cause. For a fixed column a trial's effect depends only on its own rows, its
// label and the key, so trials may be passed in batches.
IndexResult estimate_effects(const Trials& trials, const IndexSpec& index, const EffectsSpec& effects,
                             random::Key key);

// The same results as one index at a time, but sooner: indices on the same rows share bootstrap draws.
std::vector<IndexResult> estimate_effects(const Trials& trials, std::span<const IndexSpec> indices,
                                          const EffectsSpec& effects, random::Key key);

// For each index and each of its `labels`, trials of its meta-analysis: the result with the learner
// refitted without that trial, which is then the one held-out trial.
std::vector<std::vector<IndexResult>> refit_without_each(const Trials& trials,
                                                         std::span<const IndexSpec> indices,
                                                         std::span<const std::vector<std::string>> labels,
                                                         const EffectsSpec& effects, random::Key key);

std::vector<effects::TrialEffect> unlabelled(std::span<const LabelledEffect> trials);
// That, and then the same under each of the other covariances.
meta::Readings readings_of(std::span<const LabelledEffect> trials);
// Zero where unknown.
std::vector<double> sizes_of(std::span<const LabelledEffect> trials);

// The second half: fills in `rho`.
void meta_analyse(IndexResult& result, const meta::InferenceSpec& inference, random::Key key);

}  // namespace simrun::analysis
