#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "analysis/pipeline.hpp"
#include "meta/effect_intervals.hpp"
#include "meta/moments.hpp"
#include "meta/prediction.hpp"
#include "meta/reml.hpp"
#include "meta/threshold_effect.hpp"
#include "meta/weighted_regression.hpp"

// What follows from the trials' effects alone, besides rho.
namespace simrun::analysis {

struct PosteriorCurve {
  std::string method;
  std::vector<double> rho;
  std::vector<double> density;
};

// The predictive interval for beta at each of some true alphas.
struct PredictionBand {
  std::vector<double> alpha;
  std::vector<meta::Inference> beta;
};

// What to expect of a prediction: that for a new trial with the median alpha and the median variance of it.
struct TypicalPrediction {
  double alpha = kNaN;
  double var_alpha = kNaN;
  meta::Inference with_index;
  meta::Inference without_index;
};

struct TrialLevel {
  meta::Moments moments;
  meta::EffectIntervals alpha;
  meta::EffectIntervals beta;
  meta::WeightedRegression weighted;
  meta::Inference residual_variance;
  meta::CanonicalFit regression;
  meta::ThresholdEffect threshold;
  PredictionBand band;  // empty where there is no prediction
  TypicalPrediction next_trial;
  std::vector<meta::Covariance> without_each;  // the moment estimate of D; empty with only three trials
  std::vector<PosteriorCurve> posteriors;
};

TrialLevel summarise_trials(std::span<const LabelledEffect> labelled, const meta::InferenceSpec& inference);

// The last is the one to use. The others are the paper's.
inline constexpr auto kPredictionForms =
    std::to_array<std::string_view>({"identity", "shrunken", "regression", "predictive"});

struct PredictedTrial {
  LabelledEffect observed;
  std::array<meta::Inference, kPredictionForms.size()> predictions;
  double mean_only = kNaN;  // the other trials' mean beta: a prediction that ignores the index

  const meta::Inference& predictive() const { return predictions.back(); }
};

// Predicts each target's beta from its alpha and the meta-analysis of the others.
std::vector<PredictedTrial> predict_trials(std::span<const LabelledEffect> labelled,
                                           std::span<const LabelledEffect> targets, bool same_scale,
                                           double level);

// Root mean squared differences from the estimated beta, of each form and of `mean_only`.
struct PredictionErrors {
  std::array<double, kPredictionForms.size()> forms = {};
  double mean_only = 0;
};
PredictionErrors prediction_errors(std::span<const PredictedTrial> trials);

meta::Inference normal_interval(double estimate, double variance, double level);

// One minus the ratio.
meta::Inference efficacy(const meta::Inference& log_ratio);

}  // namespace simrun::analysis
