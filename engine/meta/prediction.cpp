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

}  // namespace simrun::meta
