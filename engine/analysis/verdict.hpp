// The answer for one index, as data: output/verdict_text.hpp has the sentences, and docs/methods/verdict.md
// the rule.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/index_result.hpp"
#include "meta/verdict.hpp"

namespace simrun::analysis {

// Trials without any one of which the rating would be another.
struct DecidingTrials {
  std::vector<std::string> labels;
  std::optional<meta::Inference> before_widening;  // if they have widened the interval
  std::optional<meta::Inference> without;          // if there is one such trial, and one interval without it
};

struct Verdict {
  meta::Rating rating = meta::Rating::undecided;
  meta::Inference rho;
  std::vector<Cause> withheld_by;  // empty unless the interval alone would be rated strong

  meta::Variances variances = meta::Variances::known;
  bool with_reml = false;
  DecidingTrials deciding;
  std::vector<meta::Inference> by_correlation;  // for each within-trial correlation, if that is not known
  std::optional<meta::Inference> in_sample;     // these two for an index that was fitted on the same trials
  std::optional<meta::Inference> cross_fitted;

  // Whether cross-fitting takes away much of the index's agreement with the outcome.
  bool fitted_to_these_trials() const;
  // The methods whose intervals make up `rho`.
  std::string method() const;
  // As a study stores it: a veto becomes the cause, so that meta::rating_of gives the same rating.
  meta::Inference as_method() const;
};

// For a study, an analysis and an applied index alike. Any of the result's causes may bar a strong rating.
Verdict reach_verdict(const IndexResult& result);

// Looks for trials that decide a rating of `undecided`, which the rule itself has no need of.
void find_deciding_trials(const IndexResult& result, Verdict& verdict);

}  // namespace simrun::analysis
