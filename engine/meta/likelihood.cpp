#include "meta/likelihood.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "meta/median.hpp"

namespace simrun::meta {
namespace {

using effects::TrialEffect;

// A trial with next to no information, as from a model that did not converge, must not set the scale.
std::vector<TrialEffect> informative_trials(std::span<const TrialEffect> trials) {
  const auto limit = [&](double TrialEffect::*effect, double TrialEffect::*variance) {
    const double centre = median_of(trials, effect);
    const double typical = median_of(
        trials, [&](const TrialEffect& trial) { return square(trial.*effect - centre) + trial.*variance; });
    return typical > 0 ? 1e3 * typical : kInfinity;
  };
  const double most_alpha = limit(&TrialEffect::alpha, &TrialEffect::var_alpha);
  const double most_beta = limit(&TrialEffect::beta, &TrialEffect::var_beta);
  std::vector<TrialEffect> kept(trials.begin(), trials.end());
  std::erase_if(kept, [&](const TrialEffect& trial) {
    return trial.var_alpha > most_alpha || trial.var_beta > most_beta;
  });
  if (kept.size() < 2) kept.assign(trials.begin(), trials.end());
  return kept;
}

}  // namespace

void Covariances::resize(std::size_t count) {
  count_ = count;
  const std::size_t padded = round_up(count, simd::kLikelihoodPadding);
  var_alpha_.resize(padded, 1);
  var_beta_.resize(padded, 1);
  cov_.resize(padded, 0);
}

StandardTrials::StandardTrials(std::span<const TrialEffect> original) {
  const Moments moments = estimate_moments(informative_trials(original));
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
  simd::integrated_log_likelihood(trials, prior, {var_alpha.data(), var_beta.data(), cov.data()},
                                  std::span(out).first(1));
  return out[0];
}

std::vector<simd::NormalPair> StandardTrials::pooled_means(const Covariances& between) const {
  std::vector<simd::NormalPair> means(between.size());
  simd::pooled_means(trials, between.arrays(), means);
  return means;
}

}  // namespace simrun::meta
