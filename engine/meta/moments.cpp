#include "meta/moments.hpp"

#include <cmath>

namespace simrun::meta {
namespace {

using effects::TrialEffect;

// Past this, Fisher's z is too steep to be of use, and the interval is built on rho itself.
constexpr double kFisherLimit = 0.999;

Covariance squared_residual(const TrialEffect& trial, const Moments& moments) {
  return outer_product(trial.alpha - moments.mean_alpha, trial.beta - moments.mean_beta);
}

// The delta method, with the gradient of rho taken at the corrected D and the scores at the raw one.
Inference sandwich_estimate(std::span<const TrialEffect> trials, Correction correction) {
  const Moments moments = estimate_moments(trials);
  Inference result = point_estimate(moments.between, correction);
  if (!result.cause.empty()) return result;

  const auto count = static_cast<double>(trials.size());
  const Covariance at = corrected(moments.between, correction);
  const double sd_product = std::sqrt(at.var_alpha) * std::sqrt(at.var_beta);
  double sum_of_squares = 0;
  for (const TrialEffect& trial : trials) {
    const Covariance score = score_of(trial, moments, count);
    sum_of_squares +=
        square(score.cov / sd_product -
               result.estimate / 2 * (score.var_alpha / at.var_alpha + score.var_beta / at.var_beta));
  }
  result.se = std::sqrt(sum_of_squares / (count * (count - 1)));
  return result;
}

}  // namespace

Moments estimate_moments(std::span<const TrialEffect> trials) {
  const auto count = static_cast<double>(trials.size());
  // Summing differences from the first trial makes the variance of equal effects exactly zero.
  const TrialEffect& first = trials.front();
  double alpha_sum = 0;
  double beta_sum = 0;
  for (const TrialEffect& trial : trials) {
    alpha_sum += trial.alpha - first.alpha;
    beta_sum += trial.beta - first.beta;
  }
  Moments moments;
  moments.mean_alpha = first.alpha + alpha_sum / count;
  moments.mean_beta = first.beta + beta_sum / count;
  for (const TrialEffect& trial : trials) {
    moments.observed = moments.observed + squared_residual(trial, moments);
    moments.sampling = moments.sampling + sampling_covariance(trial);
  }
  moments.observed = 1 / (count - 1) * moments.observed;
  moments.sampling = 1 / count * moments.sampling;
  moments.between = moments.observed - moments.sampling;
  return moments;
}

Covariance score_of(const TrialEffect& trial, const Moments& moments, double count) {
  return count / (count - 1) * squared_residual(trial, moments) - sampling_covariance(trial) -
         moments.between;
}

Covariance corrected(const Covariance& between, Correction correction) {
  return correction == Correction::none ? between : nearest_positive_definite(between);
}

Inference point_estimate(const Covariance& between, Correction correction) {
  const double rho = corrected(between, correction).correlation();
  if (!std::isnan(rho)) return {.estimate = rho};
  if (correction == Correction::positive_definite) return {.cause = "no_positive_eigenvalue"};
  if (between.var_alpha > 0) return {.cause = "variance_beta_not_positive"};
  return {.cause =
              between.var_beta > 0 ? Cause("variance_alpha_not_positive") : Cause("variances_not_positive")};
}

Inference moment_correlation(std::span<const TrialEffect> trials) {
  return sandwich_estimate(trials, Correction::none);
}

Inference wald(std::span<const TrialEffect> trials, double level, Correction correction) {
  Inference result = sandwich_estimate(trials, correction);
  if (!result.cause.empty()) return result;
  const double rho = result.estimate;
  const double margin = student_multiplier(level, static_cast<double>(trials.size() - 1)) * result.se;
  if (std::abs(rho) > kFisherLimit) {
    result.lower = rho - margin;
    result.upper = rho + margin;
  } else {
    result.lower = std::tanh(std::atanh(rho) - margin / (1 - rho * rho));
    result.upper = std::tanh(std::atanh(rho) + margin / (1 - rho * rho));
  }
  return result;
}

Inference residual_variance(std::span<const TrialEffect> trials, double level) {
  const auto count = static_cast<double>(trials.size());
  const auto term = [](const TrialEffect& trial) {
    return square(trial.beta - trial.alpha) - (trial.var_alpha + trial.var_beta - 2 * trial.cov);
  };
  double mean = 0;
  for (const TrialEffect& trial : trials) mean += term(trial) / count;
  double sum_of_squares = 0;
  for (const TrialEffect& trial : trials) sum_of_squares += square(term(trial) - mean);
  const double se = std::sqrt(sum_of_squares / (count * (count - 1)));
  const double margin = student_multiplier(level, count - 1) * se;
  return {.estimate = mean, .se = se, .lower = mean - margin, .upper = mean + margin};
}

std::vector<Covariance> leave_one_out(std::span<const TrialEffect> trials) {
  const Moments moments = estimate_moments(trials);
  const auto count = static_cast<double>(trials.size());
  std::vector<Covariance> result;
  result.reserve(trials.size());
  for (const TrialEffect& trial : trials) {
    const Covariance squares =
        (count - 1) * moments.observed - count / (count - 1) * squared_residual(trial, moments);
    const Covariance sampling = count * moments.sampling - sampling_covariance(trial);
    result.push_back(1 / (count - 2) * squares - 1 / (count - 1) * sampling);
  }
  return result;
}

}  // namespace simrun::meta
