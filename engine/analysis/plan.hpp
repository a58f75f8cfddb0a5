// What an analysis config asks for, apart from where its data are.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "analysis/pipeline.hpp"
#include "analysis/saved_evidence.hpp"

namespace simrun::analysis {

// How a table of estimates gave its effects, which is how they are shown.
struct Publication {
  bool ratios = false;
  bool alpha_as_efficacy = false;
  bool beta_as_efficacy = false;
};

// What an analysis knows of an index beyond its IndexSpec.
struct IndexOptions {
  bool same_scale = false;  // alpha is on beta's scale, so that the identity line applies
  std::optional<double> prior_sd_alpha = {};
  std::optional<SavedEvidence> saved = {};
  Publication published = {};
  std::vector<LabelledEffect> new_trials = {};  // of which only alpha is known
};

// An index of an earlier analysis, with the trials' effects that predictions need.
struct SavedIndex {
  std::string name;
  learners::FittedIndex fit;
  effects::Contrasts contrasts;
  std::optional<double> horizon;
  std::optional<std::string> weights;  // the column of sampling weights that it was saved with
  bool same_scale = false;
  SavedEvidence evidence;
  std::optional<std::string> time;  // of a time-to-event marker
};

// What to do with a user's own trials.
struct Plan {
  PipelineSpec pipeline;
  std::vector<IndexOptions> options;  // one for each index
  std::uint64_t seed = 1;
  std::optional<bool> leave_one_out;  // by default, unless the trials are many

  // The pseudo-real analyses.
  std::optional<std::size_t> clone;
  std::optional<double> divide_variances;

  std::vector<std::string> markers;   // by default, found from the indices
  std::vector<std::string> describe;  // columns to describe besides those that the analysis reads
  std::vector<std::pair<std::string, std::string>> titers;  // raw and adjusted
  // Columns that give away a row's trial, its arm or its outcome.
  std::vector<std::string> trial_columns;
  std::vector<std::string> treatment_columns;
  std::vector<std::string> outcome_columns;

  meta::InferenceSpec inference(std::size_t index) const {
    meta::InferenceSpec spec = pipeline.inference;
    spec.prior_sd_alpha = options[index].prior_sd_alpha.value_or(spec.prior_sd_alpha);
    return spec;
  }
};

// Trial-level effects as the user gives them, under one value for the correlations that they lack.
struct Estimates {
  std::optional<double> assumed_correlation;
  IndexResult effects;
};

}  // namespace simrun::analysis
