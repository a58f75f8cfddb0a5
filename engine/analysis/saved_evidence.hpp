// What travels with a saved index, so that it is judged as it was when it was fitted.
#pragma once

#include <optional>
#include <vector>

#include "analysis/index_result.hpp"

namespace simrun::analysis {

struct SavedEvidence {
  std::vector<LabelledEffect> trials;
  std::optional<std::vector<LabelledEffect>> cross_fitted;
  std::vector<Cause> of_index;   // findings that hold wherever it is applied
  std::vector<Cause> of_trials;  // findings that hold as long as these trials are relied on
  bool has_findings = true;      // early releases saved none, and no cross-fitted effects
};

// The findings are all those of the analysis that concern the index.
SavedEvidence evidence_to_save(const IndexResult& result, const Findings& findings);

struct AppliedEvidence {
  bool trials_are_saved = false;
  Findings findings;
};

// Where the result has too few trials for a meta-analysis, they are held out and the saved ones take their
// place. Where it has the trials that the index was fitted on, it gets their cross-fitted effects.
AppliedEvidence apply_evidence(const SavedEvidence& saved, IndexResult& result);

}  // namespace simrun::analysis
