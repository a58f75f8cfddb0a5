#include "analysis/trial_level.hpp"

#include <cmath>
#include <numbers>

#include "meta/bayes.hpp"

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

}  // namespace

TrialLevel summarise_trials(std::span<const effects::TrialEffect> trials,
                            const meta::InferenceSpec& inference) {
  TrialLevel summary;
  summary.moments = meta::estimate_moments(trials);
  summary.residual_variance = meta::residual_variance(trials, inference.level);
  summary.regression = meta::fit_reml(trials);
  summary.threshold = meta::threshold_effect(trials, summary.regression, inference.level);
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

std::vector<PredictedTrial> predict_trials(std::span<const effects::TrialEffect> trials,
                                           std::span<const LabelledEffect> targets, bool same_scale,
                                           double level) {
  std::vector<PredictedTrial> predicted;
  const meta::Inference too_few{.cause = "too_few_trials"};
  for (const LabelledEffect& target : targets) predicted.push_back({target, {too_few, too_few, too_few}});
  if (targets.empty() || trials.size() < meta::kFewestTrials) return predicted;

  const meta::CanonicalFit fit = meta::fit_reml(trials);
  const double residual_variance = meta::residual_variance(trials, level).estimate;
  for (PredictedTrial& trial : predicted) {
    const double alpha = trial.observed.effect.alpha;
    const double variance = trial.observed.effect.var_alpha;
    trial.predictions = {same_scale ? meta::predict_identity(alpha, variance, residual_variance, level)
                                    : meta::Inference{.cause = "different_scales"},
                         meta::predict_shrunken(fit, alpha, variance, level),
                         meta::predict_regression(fit, alpha, variance, level)};
    trial.mean_only = fit.mean_beta;
  }
  return predicted;
}

PredictionErrors prediction_errors(std::span<const PredictedTrial> trials) {
  const auto error = [&](const auto& prediction) {
    double sum = 0;
    for (const PredictedTrial& trial : trials) sum += square(prediction(trial) - trial.observed.effect.beta);
    return std::sqrt(sum / static_cast<double>(trials.size()));
  };
  PredictionErrors errors;
  for (std::size_t form = 0; form < errors.forms.size(); ++form) {
    errors.forms[form] = error([&](const PredictedTrial& trial) { return trial.predictions[form].estimate; });
  }
  errors.mean_only = error([](const PredictedTrial& trial) { return trial.mean_only; });
  return errors;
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
