#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analysis/association.hpp"
#include "analysis/description.hpp"
#include "analysis/outcome_curve.hpp"
#include "analysis/plan.hpp"
#include "analysis/roc.hpp"
#include "analysis/trial_level.hpp"
#include "analysis/verdict.hpp"

namespace simrun::analysis {

// The meta-analysis again, on altered effects.
struct Reanalysis {
  double value = 0;  // what altered them: a factor, or an assumed correlation
  std::size_t trial_count = 0;
  std::vector<meta::Inference> rho;
};

struct IndexAnalysis {
  std::string name;
  std::string kind;
  std::vector<std::string> inputs;
  std::vector<std::string> markers;
  effects::Contrasts contrasts;
  bool same_scale = false;
  bool published_ratios = false;
  bool trials_are_saved = false;

  IndexResult result;
  Verdict verdict;
  std::optional<TrialLevel> trial_level;  // none with too few trials
  std::vector<PredictedTrial> holdout;
  std::vector<PredictedTrial> leave_one_out;
  std::optional<Reanalysis> cloned;
  std::optional<Reanalysis> divided;
  std::vector<Reanalysis> sensitivity;
  std::vector<TrialRoc> roc;
  std::optional<Association> association;
  std::vector<OutcomeCurve> outcome_by_index;
};

struct Analysis {
  std::vector<IndexAnalysis> indices;
  std::optional<Description> description;
  Findings warnings;

  // Also lets the verdicts that it concerns heed it.
  void add_warning(const Finding& warning);
};

// Throws an InputError where the plan does not suit the data.
Analysis analyse(const Trials& trials, const Plan& plan);

// The first of `estimates` is analysed in full; the verdict and the predictions allow for them all.
// The plan has one index, which gives the name and the contrast.
Analysis analyse(std::span<const Estimates> estimates, const Plan& plan);

}  // namespace simrun::analysis
