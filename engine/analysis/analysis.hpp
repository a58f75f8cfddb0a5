#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analysis/description.hpp"
#include "analysis/participant_level.hpp"
#include "analysis/plan.hpp"
#include "analysis/predictions.hpp"
#include "analysis/reanalyses.hpp"
#include "analysis/trial_level.hpp"
#include "analysis/verdict.hpp"

namespace simrun::analysis {

// What the index is, and what its effects mean.
struct IndexOutline {
  std::string kind;
  std::vector<std::string> inputs;
  std::vector<std::string> markers;
  effects::Contrasts contrasts;
  bool same_scale = false;
  Publication published;
  bool trials_are_saved = false;

  bool is_table() const { return kind == "estimates"; }
};

struct Predictions {
  std::vector<PredictedTrial> holdout;
  std::vector<PredictedTrial> leave_one_out;
};

struct IndexAnalysis {
  std::string name;
  IndexOutline outline;
  IndexResult result;
  Verdict verdict;
  std::optional<TrialLevel> trial_level;  // none with too few trials
  Predictions predicted;
  Reanalyses reanalyses;
  ParticipantLevel participants;
};

struct Analysis {
  std::vector<IndexAnalysis> indices;
  std::optional<Description> description;
  Findings warnings;

  Findings warnings_on(const std::string& index) const;
};

// `of_input` are the findings on the file, which lead the warnings. Throws an InputError where the plan does
// not suit the data.
Analysis analyse(const Trials& trials, const Plan& plan, const Findings& of_input = {});

// The first of `estimates` is analysed in full; the verdict and the predictions allow for them all.
// The plan has one index, which gives the name and the contrast.
Analysis analyse(std::span<const Estimates> estimates, const Plan& plan, const Findings& of_input = {});

}  // namespace simrun::analysis
