#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "analysis/trials.hpp"
#include "core/findings.hpp"
#include "data/prepare.hpp"

namespace simrun::data {

// The columns without which a row does not inform an index, and the index's sampling weights.
struct IndexColumns {
  std::string index;
  std::vector<std::string> inputs;
  std::optional<std::string> weights;
};

// What the analysis reads besides trial, treatment and outcome. A name may come more than once.
struct ColumnNeeds {
  std::vector<std::string> covariates;  // numbers or text; control_risk_logit is passed over
  std::vector<std::string> numbers;     // fixed-column indices
  std::vector<std::string> weights;     // numbers that are not negative
  bool outcome_optional = false;        // a file without the outcome's columns gets them, all missing
  // Of the outcome and `numbers`: times to an event, and columns that a log odds ratio takes as risks.
  std::vector<analysis::Outcome> timed_markers = {};
  std::vector<std::string> risks = {};
  std::vector<std::string> under_ratio = {};  // those whose arm means a ratio compares
  std::vector<IndexColumns> indices = {};
};

struct LoadedTrials : FileAccount {
  // Trials are sorted by label, as numbers where they are numbers; within one, rows keep the file's
  // order. Rows that lack the treatment, the outcome or a covariate are kept, with NaN.
  analysis::Trials trials;
  std::string control;  // the two levels of the treatment, as the file spells them
  std::string treated;
  std::vector<TiterPair> titers;
};

// Reads spec.file, runs the steps of spec.prepare, and checks the values that the analysis needs.
LoadedTrials load_trials(const DataSpec& spec, const ColumnNeeds& needs);

}  // namespace simrun::data
