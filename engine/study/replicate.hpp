#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "effects/trial_effect.hpp"
#include "meta/inference.hpp"
#include "study/scenario.hpp"

namespace simrun::study {

// Of one form of prediction, over a replicate's fresh trials. NaN if it gave no interval.
struct PredictionScore {
  double coverage = kNaN;
  double width = kNaN;
};

struct IndexRecord {
  Truth truth;
  std::vector<meta::Inference> estimates;  // one for each of Study::answers
  // One for each simulated trial, in order; not finite where the trial was left out.
  std::vector<effects::TrialEffect> trials;
  // One for each candidate of a SuperLearner (NaN if the fit failed); else empty.
  std::vector<double> weights;
  std::vector<double> cv_risk;
  std::vector<Cause> causes;  // as in analysis::IndexResult, and those of the truth and the follow-up
  // One for each of analysis::kPredictionForms if the study scores them; else empty.
  std::vector<PredictionScore> predictions = {};
};

// What is stored of one replicate.
struct Replicate {
  std::size_t cell = 0;
  std::size_t number = 0;  // from 0
  std::vector<IndexRecord> indices;
};

}  // namespace simrun::study
