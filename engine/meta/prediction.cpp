#include "meta/prediction.hpp"

#include <algorithm>
#include <cmath>

namespace simrun::meta {
namespace {

Inference normal_prediction(double mean, double variance, double level) {
  const double sd = std::sqrt(std::max(variance, 0.0));
  const double margin = normal_multiplier(level) * sd;
  return {.estimate = mean, .se = sd, .lower = mean - margin, .upper = mean + margin};
}

// The variance of beta about its regression on the true alpha.
double variance_about_line(const Covariance& between) {
  return std::max(0.0, between.determinant() / between.var_alpha);
}

// The fitted line's variance at alpha is at_centre + of_slope * (alpha - centre)^2.
struct LineError {
  double centre;
  double at_centre;
  double of_slope;
};

// That of a weighted regression on each trial's expected true alpha, given its estimate.
LineError line_error(std::span<const effects::TrialEffect> trials, const CanonicalFit& fit, double slope) {
  double weights = 0;
  double first_moment = 0;
  double second_moment = 0;
  for (const effects::TrialEffect& trial : trials) {
    const double noise = trial.var_beta - 2 * slope * trial.cov + square(slope) * trial.var_alpha;
    const double weight = 1 / (variance_about_line(fit.between) + noise);
    const double reliability = fit.between.var_alpha / (fit.between.var_alpha + trial.var_alpha);
    const double expected = reliability * (trial.alpha - fit.mean_alpha);
    weights += weight;
    first_moment += weight * expected;
    second_moment += weight * square(expected);
  }
  const double centre = first_moment / weights;
  return {.centre = fit.mean_alpha + centre,
          .at_centre = 1 / weights,
          .of_slope = 1 / (second_moment - weights * square(centre))};
}

}  // namespace

Inference predict_identity(double alpha, double var_alpha, double residual_variance, double level) {
  return normal_prediction(alpha, var_alpha + std::max(0.0, residual_variance), level);
}

Inference predict_shrunken(const CanonicalFit& fit, double alpha, double var_alpha, double level) {
  if (std::isnan(fit.mean_alpha)) return {.cause = "singular_likelihood"};
  const double total = fit.between.var_alpha + var_alpha;
  const double slope = total > 0 ? fit.between.cov / total : 0;
  return normal_prediction(fit.mean_beta + slope * (alpha - fit.mean_alpha),
                           fit.between.var_beta - slope * fit.between.cov, level);
}

Inference predict_regression(const CanonicalFit& fit, double alpha, double var_alpha, double level) {
  if (std::isnan(fit.mean_alpha)) return {.cause = "singular_likelihood"};
  if (!(fit.between.var_alpha > 0)) return {.cause = "no_variance_alpha"};
  const double slope = fit.between.cov / fit.between.var_alpha;
  return normal_prediction(fit.mean_beta + slope * (alpha - fit.mean_alpha),
                           variance_about_line(fit.between) + square(slope) * var_alpha, level);
}

ThresholdEffect threshold_effect(std::span<const effects::TrialEffect> trials, const CanonicalFit& fit,
                                 double level) {
  if (std::isnan(fit.mean_alpha)) return {.cause = "singular_likelihood"};
  if (!(fit.between.var_alpha > 0)) return {.cause = "no_variance_alpha"};
  const double slope = fit.between.cov / fit.between.var_alpha;
  ThresholdEffect result{.intercept = fit.mean_beta - slope * fit.mean_alpha, .slope = slope};

  // With x = alpha - centre, a limit is zero where (height + slope x)^2 = t^2 (spread + of_slope x^2).
  const LineError error = line_error(trials, fit, slope);
  // REML allows for the means but not for the slope; the last factor makes this least squares when V = 0.
  const auto degrees = static_cast<double>(trials.size() - 2);
  const double t_squared = square(student_multiplier(level, degrees)) * (degrees + 1) / degrees;
  const double height = result.intercept + slope * error.centre;
  const double spread = variance_about_line(fit.between) + error.at_centre;
  const double leading = square(slope) - t_squared * error.of_slope;
  if (!(leading > 0)) {
    result.cause = "slope_uncertain";
    return result;
  }
  const double middle = error.centre - height * slope / leading;
  const double reach = std::sqrt(t_squared * (leading * spread + square(height) * error.of_slope)) / leading;
  result.for_negative_beta = middle - std::copysign(reach, slope);
  result.for_positive_beta = middle + std::copysign(reach, slope);
  return result;
}

}  // namespace simrun::meta
