#include "study/wald_estimand.hpp"

#include <algorithm>
#include <cmath>

#include "meta/moments.hpp"

namespace simrun::study {
namespace {

double variance_about_line(const FiveMoments& m) {
  return m.var_alpha > 0 ? m.var_beta - square(m.cov) / m.var_alpha : kNaN;
}

// Each trial's influence is the slope of the function along that trial's score, by a central difference.
meta::Inference delta_method(std::span<const effects::TrialEffect> trials, double (*of)(const FiveMoments&),
                             double level) {
  constexpr double kStep = 1e-6;
  const meta::Moments moments = meta::estimate_moments(trials);
  const auto at = [&](double alpha, double beta, const meta::Covariance& shift) {
    const meta::Covariance d = moments.between + shift;
    return of({moments.mean_alpha + alpha, moments.mean_beta + beta, d.var_alpha, d.var_beta, d.cov});
  };
  const auto count = static_cast<double>(trials.size());
  double squares = 0;
  for (const effects::TrialEffect& trial : trials) {
    const double alpha = trial.alpha - moments.mean_alpha, beta = trial.beta - moments.mean_beta;
    const meta::Covariance score = meta::score_of(trial, moments, count);
    const auto along = [&](double step) { return at(step * alpha, step * beta, step * score); };
    squares += square((along(kStep) - along(-kStep)) / (2 * kStep));
  }
  const double estimate = at(0, 0, {}), se = std::sqrt(squares / (count * (count - 1)));
  if (!std::isfinite(estimate + se)) {
    const Cause cause = meta::point_estimate(moments.between, meta::Correction::none).cause;
    return {.cause = cause.empty() ? Cause("variance_alpha_not_positive") : cause};
  }
  const double margin = meta::student_multiplier(level, count - 1) * se;
  return {estimate, se, estimate - margin, estimate + margin};
}

}  // namespace

meta::Inference wald_estimand(std::span<const effects::TrialEffect> trials, const Estimand& estimand,
                              double level) {
  if (estimand.name != "residual_sd") return delta_method(trials, estimand.of, level);
  // The SD has no slope at 0, where its estimate often lies.
  const meta::Inference variance = delta_method(trials, variance_about_line, level);
  if (!variance.cause.empty()) return variance;
  const auto root = [](double value) { return std::sqrt(std::max(value, 0.0)); };
  const double sd = root(variance.estimate);
  return {sd, sd > 0 ? variance.se / (2 * sd) : kNaN, root(variance.lower), root(variance.upper)};
}

}  // namespace simrun::study
