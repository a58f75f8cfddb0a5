// What the pipeline finds for one index.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "analysis/cohort.hpp"
#include "analysis/index.hpp"
#include "effects/smoothed.hpp"
#include "meta/predictive_union.hpp"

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
  std::optional<effects::TrialEvents> events = {};  // where they were counted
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
  // Where the index was fitted on `trials` themselves: their effects on indices fitted without them.
  std::optional<std::vector<LabelledEffect>> cross_fitted;

  // Effects such as a new trial would show.
  const std::vector<LabelledEffect>& out_of_sample() const { return cross_fitted ? *cross_fitted : trials; }

  // The cause of every estimate where `trials` are too few for a meta-analysis.
  Cause why_too_few() const { return fit_failure.empty() ? Cause("too_few_trials") : Cause("fit_failed"); }

  ReadyIndex ready(const IndexSpec& spec) const { return {&spec, fit ? &*fit : nullptr, cross_fit.get()}; }
  // The index whose rho the meta-analysis estimates; null without a fit.
  const learners::FittedIndex* target() const {
    return cross_fit ? &cross_fit->first : fit ? &*fit : nullptr;
  }
};

std::vector<effects::TrialEffect> unlabelled(std::span<const LabelledEffect> trials);
// That, and then the same under each of the other covariances.
meta::Readings readings_of(std::span<const LabelledEffect> trials);
// The least alpha and the greatest, of at least one trial.
std::pair<double, double> range_of_alpha(std::span<const LabelledEffect> trials);
// Zero where unknown.
std::vector<double> sizes_of(std::span<const LabelledEffect> trials);

}  // namespace simrun::analysis
