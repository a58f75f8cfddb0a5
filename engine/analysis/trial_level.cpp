#include "analysis/trial_level.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/context.hpp"
#include "meta/bayes.hpp"
#include "meta/median.hpp"

namespace simrun::analysis {
namespace {

// On Chebyshev points, which crowd towards -1 and 1 as these posteriors do.
PosteriorCurve posterior_curve(const std::string& method, const meta::Posterior& posterior) {
  constexpr int kPoints = 201;
  PosteriorCurve curve{method, {}, {}};
  for (int i = 0; i < kPoints; ++i) {
    curve.rho.push_back(-std::cos(std::numbers::pi * (i + 0.5) / kPoints));
    curve.density.push_back(posterior.density(curve.rho.back()));
  }
  return curve;
}

// Over the trials and a margin, and on to zero and the thresholds where these are near.
PredictionBand prediction_band(std::span<const effects::TrialEffect> trials,
                               const meta::PredictiveUnion& predictive,
                               const meta::ThresholdEffect& threshold, double level) {
  constexpr int kPoints = 41;
  const auto [least, most] = std::ranges::minmax(trials, {}, &effects::TrialEffect::alpha);
  const double span = most.alpha - least.alpha;
  double low = least.alpha;
  double high = most.alpha;
  for (const double landmark : {0.0, threshold.for_negative_beta.alpha, threshold.for_positive_beta.alpha}) {
    if (!(landmark > least.alpha - span && landmark < most.alpha + span)) continue;
    low = std::min(low, landmark);
    high = std::max(high, landmark);
  }
  PredictionBand band;
  Steps steps("points of the band", kPoints);
  for (int i = 0; i < kPoints; ++i) {
    throw_if_interrupted();
    steps.add(1);
    band.alpha.push_back(std::lerp(low - span / 5, high + span / 5, i / (kPoints - 1.0)));
    band.beta.push_back(predictive.predict(band.alpha.back(), 0, level));
  }
  return band;
}

TypicalPrediction typical_prediction(std::span<const effects::TrialEffect> trials,
                                     const meta::PredictiveUnion& predictive, double level) {
  const double alpha = meta::median_of(trials, &effects::TrialEffect::alpha);
  const double variance = meta::median_of(trials, &effects::TrialEffect::var_alpha);
  return {alpha, variance, predictive.predict(alpha, variance, level),
          predictive.predict_without_alpha(level)};
}

}  // namespace

TrialLevel summarise_trials(const IndexResult& result, const meta::InferenceSpec& inference) {
  using effects::TrialEffect;
  const std::vector<TrialEffect> trials = unlabelled(result.trials);
  TrialLevel summary;
  Steps steps("summaries of the trials", 4);
  summary.alpha =
      meta::effect_intervals(trials, &TrialEffect::alpha, &TrialEffect::var_alpha, inference.level);
  summary.beta = meta::effect_intervals(trials, &TrialEffect::beta, &TrialEffect::var_beta, inference.level);
  summary.weighted = meta::weighted_regression(trials, sizes_of(result.trials), inference.level);
  summary.moments = meta::estimate_moments(trials);
  summary.residual_variance = meta::residual_variance(trials, inference.level);
  summary.regression = meta::fit_reml(trials);
  const meta::PredictiveUnion predictive(readings_of(result.out_of_sample()));
  steps.add(1);
  summary.line = predictive.line(inference.level);
  summary.threshold = meta::threshold_effect(predictive, inference.level);
  steps.add(1);
  if (predictive.cause().empty())
    summary.band = prediction_band(trials, predictive, summary.threshold, inference.level);
  steps.add(1);
  summary.next_trial = typical_prediction(trials, predictive, inference.level);
  if (trials.size() > meta::kFewestTrials) summary.without_each = meta::leave_one_out(trials);
  for (const std::string& name : inference.methods) {
    const meta::Method& method = meta::method_named(name);
    if (!method.is_bayesian()) continue;
    const meta::Posterior posterior(trials, {inference.prior_sd_alpha, inference.prior_sd_beta,
                                             method.family == meta::MethodFamily::bayes_origin});
    if (posterior.defined()) summary.posteriors.push_back(posterior_curve(name, posterior));
  }
  return summary;
}

Passed threshold_passed_by(const effects::TrialEffect& trial, const meta::ThresholdEffect& threshold,
                           double level) {
  const meta::Inference alpha = normal_interval(trial.alpha, trial.var_alpha, level);
  const auto passes = [&](const meta::Threshold& one, bool downward) {
    return downward ? alpha.upper < one.alpha && !(alpha.lower < one.until)
                    : alpha.lower > one.alpha && !(alpha.upper > one.until);
  };
  if (passes(threshold.for_negative_beta, threshold.rising)) return Passed::for_negative_beta;
  return passes(threshold.for_positive_beta, !threshold.rising) ? Passed::for_positive_beta : Passed::neither;
}

meta::Inference normal_interval(double estimate, double variance, double level) {
  const double se = std::sqrt(variance);
  const double margin = meta::normal_multiplier(level) * se;
  return {estimate, se, estimate - margin, estimate + margin};
}

meta::Inference efficacy(const meta::Inference& log_ratio) {
  return {-std::expm1(log_ratio.estimate), kNaN, -std::expm1(log_ratio.upper), -std::expm1(log_ratio.lower),
          log_ratio.cause};
}

}  // namespace simrun::analysis
