#pragma once

#include <span>
#include <string>
#include <vector>

#include "analysis/index_result.hpp"
#include "meta/effect_intervals.hpp"
#include "meta/moments.hpp"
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
  meta::Line line;  // this and the next three are of the effects out of sample
  meta::ThresholdEffect threshold;
  PredictionBand band;  // empty where there is no prediction
  TypicalPrediction next_trial;
  std::vector<meta::Covariance> without_each;  // the moment estimate of D; empty with only three trials
  std::vector<PosteriorCurve> posteriors;
};

TrialLevel summarise_trials(const IndexResult& result, const meta::InferenceSpec& inference);

// The threshold that the trial's whole interval for alpha lies past, and short of where its stretch ends.
enum class Passed { neither, for_negative_beta, for_positive_beta };
Passed threshold_passed_by(const effects::TrialEffect& trial, const meta::ThresholdEffect& threshold,
                           double level);

meta::Inference normal_interval(double estimate, double variance, double level);

// One minus the ratio.
meta::Inference efficacy(const meta::Inference& log_ratio);

}  // namespace simrun::analysis
