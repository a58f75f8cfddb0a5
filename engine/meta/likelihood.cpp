#include "meta/likelihood.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace simrun::meta {

StandardTrials::StandardTrials(std::span<const effects::TrialEffect> original) {
  const Moments moments = estimate_moments(original);
  centre_alpha = moments.mean_alpha;
  centre_beta = moments.mean_beta;
  scale_alpha = std::sqrt(std::max(moments.observed.var_alpha, moments.sampling.var_alpha));
  scale_beta = std::sqrt(std::max(moments.observed.var_beta, moments.sampling.var_beta));
  if (!usable()) return;

  const auto standardise = [&](const Covariance& matrix) {
    return matrix.scaled(1 / scale_alpha, 1 / scale_beta);
  };
  trials.reserve(original.size());
  for (const effects::TrialEffect& trial : original) {
    const Covariance sampling = standardise(sampling_covariance(trial));
    trials.push_back({(trial.alpha - centre_alpha) / scale_alpha, (trial.beta - centre_beta) / scale_beta,
                      sampling.var_alpha, sampling.var_beta, sampling.cov});
  }
  const Covariance between = standardise(moments.between);
  const double sd_alpha = std::sqrt(std::max(between.var_alpha, 0.1));
  const double sd_beta = std::sqrt(std::max(between.var_beta, 0.1));
  rough_between =
      from_correlation(sd_alpha, sd_beta, std::clamp(between.cov / (sd_alpha * sd_beta), -0.95, 0.95));
}

double StandardTrials::log_likelihood(const simd::MeanPrior& prior, const Covariance& between) const {
  std::array<double, simd::kLikelihoodPadding> var_alpha, var_beta, cov, out;
  var_alpha.fill(between.var_alpha);
  var_beta.fill(between.var_beta);
  cov.fill(between.cov);
  simd::integrated_log_likelihood(trials, prior, {var_alpha.data(), var_beta.data(), cov.data()}, out);
  return out[0];
}

}  // namespace simrun::meta
