#include "meta/weighted_regression.hpp"

#include <algorithm>
#include <cmath>

namespace simrun::meta {
namespace {

void choose_weights(std::span<const effects::TrialEffect> trials, std::span<const double> sizes,
                    WeightedRegression& fit) {
  const auto usable = [](double weight) { return weight > 0 && std::isfinite(weight); };
  fit.weights.assign(sizes.begin(), sizes.end());
  if (sizes.size() == trials.size() && std::ranges::all_of(sizes, usable)) return;
  fit.weighting = WeightedRegression::Weighting::precision;
  fit.weights.clear();
  // The floor lets a trial without error weigh as it does in the limit: the line passes through it.
  double floor = 0;
  for (const effects::TrialEffect& trial : trials) floor = std::max(floor, 1e-16 * trial.var_beta);
  for (const effects::TrialEffect& trial : trials) fit.weights.push_back(1 / std::max(trial.var_beta, floor));
  if (std::ranges::all_of(fit.weights, usable)) return;
  fit.weighting = WeightedRegression::Weighting::equal;
  fit.weights.assign(trials.size(), 1);
}

Inference with_margin(double estimate, double se, double multiplier) {
  return {estimate, se, estimate - multiplier * se, estimate + multiplier * se};
}

Inference explained_share(double r2, double count, double level) {
  if (count == 3) return {.estimate = r2, .lower = 0, .upper = 1};
  Inference share =
      with_margin(r2, std::sqrt(4 * r2 * square(1 - r2) / (count - 3)), normal_multiplier(level));
  share.lower = std::max(share.lower, 0.0);
  share.upper = std::min(share.upper, 1.0);
  return share;
}

}  // namespace

Inference WeightedRegression::correlation() const {
  if (!r_squared.cause.empty()) return r_squared;
  const double sign = slope.estimate < 0 ? -1 : 1, low = sign * std::sqrt(r_squared.lower),
               high = sign * std::sqrt(r_squared.upper);
  return {.estimate = sign * std::sqrt(r_squared.estimate),
          .lower = std::min(low, high),
          .upper = std::max(low, high)};
}

WeightedRegression weighted_regression(std::span<const effects::TrialEffect> trials,
                                       std::span<const double> sizes, double level) {
  WeightedRegression fit;
  choose_weights(trials, sizes, fit);
  const auto undefined = [&](Cause cause) {
    fit.intercept = fit.slope = fit.r_squared = {.cause = cause};
    return fit;
  };
  if (trials.size() < 3) return undefined("too_few_trials");

  double total = 0;
  for (const double weight : fit.weights) total += weight;
  const auto mean = [&](const auto& term) {
    double sum = 0;
    for (std::size_t j = 0; j < trials.size(); ++j) sum += fit.weights[j] / total * term(trials[j]);
    return sum;
  };
  // Measured from the first trial, so that effects that are all alike have exactly no spread.
  const effects::TrialEffect& first = trials.front();
  const double mean_x = first.alpha + mean([&](const auto& trial) { return trial.alpha - first.alpha; });
  const double mean_y = first.beta + mean([&](const auto& trial) { return trial.beta - first.beta; });
  const double xx = mean([&](const auto& trial) { return square(trial.alpha - mean_x); });
  const double yy = mean([&](const auto& trial) { return square(trial.beta - mean_y); });
  const double xy = mean([&](const auto& trial) { return (trial.alpha - mean_x) * (trial.beta - mean_y); });
  if (!(xx > 0)) return undefined("variance_alpha_not_positive");

  const double slope = xy / xx;
  const double residual =
      mean([&](const auto& trial) { return square(trial.beta - mean_y - slope * (trial.alpha - mean_x)); });
  const auto count = static_cast<double>(trials.size());
  const double scale = residual / (count - 2);
  const double t = student_multiplier(level, count - 2);
  fit.slope = with_margin(slope, std::sqrt(scale / xx), t);
  fit.intercept = with_margin(mean_y - slope * mean_x, std::sqrt(scale * (1 + square(mean_x) / xx)), t);
  fit.r_squared = yy > 0 ? explained_share(slope * xy / (slope * xy + residual), count, level)
                         : Inference{.cause = "variance_beta_not_positive"};
  return fit;
}

}  // namespace simrun::meta
