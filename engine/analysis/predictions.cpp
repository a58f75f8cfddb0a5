#include "analysis/predictions.hpp"

#include <algorithm>
#include <cmath>

#include "core/context.hpp"
#include "core/parallel.hpp"
#include "meta/prediction.hpp"

namespace simrun::analysis {
namespace {

PredictedTrial not_predicted(const LabelledEffect& trial, Cause cause) {
  PredictedTrial predicted{trial, {}};
  predicted.predictions.fill({.cause = cause});
  predicted.of_estimate.cause = cause;
  return predicted;
}

std::vector<LabelledEffect> all_but(std::vector<LabelledEffect> trials, const std::string& label) {
  std::erase_if(trials, [&](const LabelledEffect& trial) { return trial.trial == label; });
  return trials;
}

PredictedTrial predict_from_others(const IndexResult& result, const LabelledEffect& trial,
                                   const IndexResult* refit, bool same_scale, double level) {
  if (refit != nullptr && refit->holdout.empty()) {
    LabelledEffect unknown = trial;
    unknown.effect.alpha = unknown.effect.var_alpha = unknown.effect.cov = kNaN;
    unknown.cause = refit->fit ? Cause("index_unknown") : Cause("fit_failed");
    return not_predicted(unknown, unknown.cause);
  }
  IndexResult others;
  others.trials = refit != nullptr ? refit->trials : all_but(result.trials, trial.trial);
  if (result.cross_fitted) others.cross_fitted = all_but(*result.cross_fitted, trial.trial);
  // An index that was fitted elsewhere has no refits, but may know the trial's effect without them.
  const auto& out_of_sample = refit != nullptr ? refit->holdout : result.out_of_sample();
  const auto target = std::ranges::find(out_of_sample, trial.trial, &LabelledEffect::trial);
  if (target == out_of_sample.end()) return not_predicted(trial, "fit_failed");
  return predict_trials(others, {&*target, 1}, same_scale, level).front();
}

}  // namespace

std::vector<PredictedTrial> predict_trials(const IndexResult& from, std::span<const LabelledEffect> targets,
                                           bool same_scale, double level) {
  std::vector<PredictedTrial> predicted;
  for (const LabelledEffect& target : targets) predicted.push_back(not_predicted(target, "too_few_trials"));
  if (targets.empty() || from.trials.size() < meta::kFewestTrials) return predicted;

  const std::vector<effects::TrialEffect> trials = unlabelled(from.trials);
  const meta::CanonicalFit fit = meta::fit_reml(trials);
  const double residual_variance = meta::residual_variance(trials, level).estimate;
  const meta::PredictiveUnion predictive(readings_of(from.out_of_sample()));
  for (PredictedTrial& trial : predicted) {
    throw_if_interrupted();
    const double alpha = trial.observed.effect.alpha;
    const double variance = trial.observed.effect.var_alpha;
    const meta::Prediction prediction = predictive.predict(alpha, variance, level);
    trial.predictions = {same_scale ? meta::predict_identity(alpha, variance, residual_variance, level)
                                    : meta::Inference{.cause = "different_scales"},
                         meta::predict_shrunken(fit, alpha, variance, level),
                         meta::predict_regression(fit, alpha, variance, level), prediction};
    trial.chance_below_zero = prediction.chance_below;
    trial.of_estimate = predictive.predict_observed(readings_of({&trial.observed, 1}), level);
    trial.mean_only = fit.mean_beta;
  }
  return predicted;
}

std::vector<PredictedTrial> predict_each_from_others(const IndexResult& result, const RefitsByTrial& refits,
                                                     bool same_scale, double level) {
  std::vector<PredictedTrial> predicted(result.trials.size());
  Steps steps("predictions", predicted.size());
  parallel_for(predicted.size(), [&](std::size_t i) {
    predicted[i] = predict_from_others(result, result.trials[i], refits.empty() ? nullptr : &refits[i],
                                       same_scale, level);
    steps.add(1);
  });
  return predicted;
}

CrossValidation cross_validation(std::span<const PredictedTrial> trials) {
  const auto count = static_cast<double>(trials.size());
  const auto error = [&](const auto& prediction) {
    double sum = 0;
    for (const PredictedTrial& trial : trials) sum += square(prediction(trial) - trial.observed.effect.beta);
    return std::sqrt(sum / count);
  };
  CrossValidation found;
  for (std::size_t form = 0; form < found.errors.size(); ++form)
    found.errors[form] = error([&](const PredictedTrial& trial) { return trial.predictions[form].estimate; });
  found.error_of_mean_only = error([](const PredictedTrial& trial) { return trial.mean_only; });

  for (const PredictedTrial& trial : trials) {
    const meta::Prediction& expected = trial.of_estimate;
    if (!expected.cause.empty()) continue;
    ++found.trials;
    const double beta = trial.observed.effect.beta;
    if (expected.lower <= beta && beta <= expected.upper) {
      ++found.covered;
    } else if (2 * std::min(expected.chance_below, 1 - expected.chance_below) < 0.05 / count) {
      found.outlying.push_back(trial.observed.trial);
    }
  }
  return found;
}

}  // namespace simrun::analysis
