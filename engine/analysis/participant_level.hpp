// How the index and the outcome go together within the trials.
#pragma once

#include <optional>
#include <vector>

#include "analysis/association.hpp"
#include "analysis/index_result.hpp"
#include "analysis/outcome_curve.hpp"
#include "analysis/roc.hpp"

namespace simrun::analysis {

struct ParticipantLevel {
  std::vector<TrialRoc> roc;
  std::optional<Association> association;
  std::vector<OutcomeCurve> outcome_by_index;
};

// Also adds to the result's `left_out` the rows that turn out not to inform alpha.
ParticipantLevel examine_participants(const Trials& trials, const IndexSpec& spec, const EffectsSpec& effects,
                                      double level, IndexResult& result);

}  // namespace simrun::analysis
