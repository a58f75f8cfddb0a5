// Trials' effects on the outcome, predicted from the other trials.
#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "analysis/evidence.hpp"

namespace simrun::analysis {

// Of a trial's true beta. The last is the one to use. The others are the paper's.
inline constexpr auto kPredictionForms =
    std::to_array<std::string_view>({"identity", "shrunken", "regression", "predictive"});

struct PredictedTrial {
  LabelledEffect observed;
  std::array<meta::Inference, kPredictionForms.size()> predictions;
  double chance_below_zero = kNaN;    // by the last form
  meta::Prediction of_estimate = {};  // the form `observed`: of the trial's estimate of beta
  double mean_only = kNaN;            // the other trials' mean beta: a prediction that ignores the index

  const meta::Inference& predictive() const { return predictions.back(); }
};

// The paper's forms rest on the result's trials, and the others on its effects out of sample.
std::vector<PredictedTrial> predict_trials(const IndexResult& from, std::span<const LabelledEffect> targets,
                                           bool same_scale, double level);

// Each of the result's trials from the others. `refits` is empty where no trial's alpha depends on its own
// outcomes.
std::vector<PredictedTrial> predict_each_from_others(const IndexResult& result, const RefitsByTrial& refits,
                                                     bool same_scale, double level);

struct CrossValidation {
  // Root mean squared differences from the estimated beta.
  std::array<double, kPredictionForms.size()> errors = {};
  double error_of_mean_only = 0;

  std::size_t trials = 0;  // with an interval for their estimate
  std::size_t covered = 0;
  std::vector<std::string> outlying;  // further off than chance puts any trial in one analysis in twenty
};

CrossValidation cross_validation(std::span<const PredictedTrial> trials);

}  // namespace simrun::analysis
