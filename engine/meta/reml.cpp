#include "meta/reml.hpp"

#include <algorithm>
#include <array>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <cstdint>

#include "meta/likelihood.hpp"
#include "meta/maximise.hpp"
#include "meta/singularity.hpp"

namespace simrun::meta {
namespace {

constexpr double kSearchTolerance = 1e-11;
// A fit on the boundary is preferred if it loses no more log likelihood than this.
constexpr double kBoundaryTolerance = 1e-8;

struct RestrictedFit {
  Covariance between;
  double log_likelihood = -kInfinity;
};

// Searching over the Cholesky factor makes the boundary a smooth interior point.
Covariance from_cholesky(const std::array<double, 3>& factor) {
  return {square(factor[0]), square(factor[1]) + square(factor[2]), factor[0] * factor[1]};
}

RestrictedFit search_everywhere(const StandardTrials& data) {
  const auto objective = [&](const std::array<double, 3>& x) {
    return data.log_likelihood({}, from_cholesky(x));
  };
  const double sd_alpha = std::sqrt(data.rough_between.var_alpha);
  const double sd_beta = std::sqrt(data.rough_between.var_beta);
  const double rho = data.rough_between.correlation();
  // With unequal trials the likelihood can have a peak at each sign of rho, and another near D = 0.
  const std::array<std::array<double, 3>, 4> starts = {
      {{sd_alpha, rho * sd_beta, std::sqrt(1 - rho * rho) * sd_beta},
       {1, 1, 0.2},
       {1, -1, 0.2},
       {0.02, 0, 0.02}}};
  Peak<3> best{starts[0], -kInfinity};
  for (const auto& start : starts) {
    const Peak<3> peak = maximise<3>(objective, start, start[0] / 4, kSearchTolerance);
    if (peak.value > best.value) best = peak;
  }
  // A simplex can collapse early; a fresh one settles it.
  best = maximise<3>(objective, best.point, 0.01, kSearchTolerance);
  return {from_cholesky(best.point), best.value};
}

RestrictedFit maximum(const StandardTrials& data) {
  if (singularity_of(data) != Singularity::none) return {};
  RestrictedFit fit = search_everywhere(data);
  const auto [var_alpha, var_beta, cov] = fit.between;
  const double perfect = std::copysign(std::sqrt(var_alpha) * std::sqrt(var_beta), cov);
  for (const Covariance& boundary : {Covariance{}, Covariance{0, var_beta, 0}, Covariance{var_alpha, 0, 0},
                                     Covariance{var_alpha, var_beta, perfect}}) {
    if (data.log_likelihood({}, boundary) >= fit.log_likelihood - kBoundaryTolerance) {
      fit.between = boundary;
      break;
    }
  }
  return fit;
}

// The search is over the square roots of the standard deviations, which keeps them positive and smooth.
double profile_log_likelihood(const StandardTrials& data, const Covariance& fitted, double rho) {
  const auto objective = [&](const std::array<double, 2>& x) {
    return data.log_likelihood({}, from_correlation(square(x[0]), square(x[1]), rho));
  };
  const double alpha = std::pow(fitted.var_alpha, 0.25);
  const double beta = std::pow(fitted.var_beta, 0.25);
  double best = -kInfinity;
  for (const std::array<double, 2>& start : {std::array{alpha, beta}, {1, 1}, {alpha, 0.0}, {0.0, beta}}) {
    best = std::max(best, maximise<2>(objective, start, 0.1, 1e-8).value);
  }
  return best;
}

// Where the profile, going from the estimate to `end` (-1 or 1), has fallen by `drop`.
double profile_limit(const StandardTrials& data, const RestrictedFit& fit, double estimate, double end,
                     double drop) {
  // The square root of the fall is nearly linear in rho, and the cap keeps it finite.
  const auto excess = [&](double rho) {
    const double fall = fit.log_likelihood - profile_log_likelihood(data, fit.between, rho);
    return std::sqrt(std::clamp(fall, 0.0, 1e4)) - std::sqrt(drop);
  };
  const double at_end = excess(end);
  if (at_end <= 0 || estimate == end) return end;
  std::uintmax_t most_steps = 50;
  const auto [low, high] = boost::math::tools::toms748_solve(
      [&](double share) { return excess(std::lerp(estimate, end, share)); }, 0.0, 1.0, -std::sqrt(drop),
      at_end, [](double a, double b) { return b - a < 1e-6; }, most_steps);
  return std::lerp(estimate, end, (low + high) / 2);
}

}  // namespace

CanonicalFit fit_reml(std::span<const effects::TrialEffect> trials) {
  const StandardTrials data(trials);
  const RestrictedFit fit = maximum(data);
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
  const RestrictedFit fit = maximum(data);
  if (!std::isfinite(fit.log_likelihood)) return {.cause = "singular_likelihood"};
  // With a variance of zero, every rho fits equally well.
  if (fit.between.var_alpha == 0) return {.lower = -1, .upper = 1, .cause = "no_variance_alpha"};
  if (fit.between.var_beta == 0) return {.lower = -1, .upper = 1, .cause = "no_variance_beta"};
  const double estimate = std::clamp(fit.between.correlation(), -1.0, 1.0);
  const double drop = square(normal_multiplier(level)) / 2;
  return {.estimate = estimate,
          .lower = profile_limit(data, fit, estimate, -1, drop),
          .upper = profile_limit(data, fit, estimate, 1, drop)};
}

}  // namespace simrun::meta
