#include "meta/reml.hpp"

#include <cmath>

#include "meta/restricted_fit.hpp"

namespace simrun::meta {

CanonicalFit fit_reml(std::span<const effects::TrialEffect> trials) {
  const StandardTrials data(trials);
  const RestrictedFit fit = restricted_fit(data);
  if (!std::isfinite(fit.log_likelihood)) return {.between = {kNaN, kNaN, kNaN}};

  Covariances between;
  between.push_back(fit.between);
  const simd::NormalPair mean = data.pooled_means(between).front();
  return {.mean_alpha = data.centre_alpha + data.scale_alpha * mean.alpha,
          .mean_beta = data.centre_beta + data.scale_beta * mean.beta,
          .between = fit.between.scaled(data.scale_alpha, data.scale_beta)};
}

Inference reml(std::span<const effects::TrialEffect> trials, double level) {
  const StandardTrials data(trials);
  const RestrictedFit fit = restricted_fit(data);
  if (!std::isfinite(fit.log_likelihood)) return {.cause = fit.cause()};
  // With a variance of zero, every rho fits equally well.
  if (!fit.cause().empty()) return {.lower = -1, .upper = 1, .cause = fit.cause()};
  return profile_interval(data, fit, square(normal_multiplier(level)) / 2);
}

}  // namespace simrun::meta
