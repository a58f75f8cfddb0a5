#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "examples.hpp"
#include "meta/bayes.hpp"
#include "meta/likelihood.hpp"
#include "meta/moments.hpp"
#include "meta/prediction.hpp"
#include "meta/reml.hpp"
#include "simd/likelihood.hpp"
#include "simd/targets.hpp"

namespace simrun::meta {
namespace {

using Kind = simd::MeanPrior::Kind;

// Completes the square in the mean, with the prior added to the precision; the kernel convolves instead.
double plain_log_likelihood(const Effects& trials, const Covariance& between, Kind kind, double prior_sd) {
  Covariance precision;
  double alpha = 0;
  double beta = 0;
  double sum = 0;
  for (const effects::TrialEffect& trial : trials) {
    const Covariance weight = (between + sampling_covariance(trial)).inverse();
    const double first = weight.var_alpha * trial.alpha + weight.cov * trial.beta;
    const double second = weight.cov * trial.alpha + weight.var_beta * trial.beta;
    precision = precision + weight;
    alpha += first;
    beta += second;
    sum += first * trial.alpha + second * trial.beta - std::log(weight.determinant());
  }
  const double variance = square(prior_sd);
  if (kind == Kind::through_origin) {
    const double slope = between.cov / between.var_alpha;
    const double along =
        precision.var_alpha + 2 * slope * precision.cov + square(slope) * precision.var_beta + 1 / variance;
    return -(sum + std::log(along * variance) - square(alpha + slope * beta) / along) / 2;
  }
  if (kind == Kind::independent) {
    precision = precision + Covariance{1 / variance, 1 / variance, 0};
    sum += 2 * std::log(variance);
  }
  const Covariance error = precision.inverse();
  return -(sum + std::log(precision.determinant()) - error.var_alpha * alpha * alpha -
           2 * error.cov * alpha * beta - error.var_beta * beta * beta) /
         2;
}

TEST(Likelihood, KernelEqualsTheScalarVersionOnEveryTarget) {
  random::Stream stream(random::Key(1));
  // The product of this many determinants is far outside the range of a double.
  const Effects trials = in_units(simulated_trials(stream, 301, 0.5, 0.3), 1e-3, 1);
  std::vector<simd::NormalPair> pairs;
  for (const auto& trial : trials)
    pairs.push_back({trial.alpha - 0.001, trial.beta - 0.5, trial.var_alpha, trial.var_beta, trial.cov});
  std::array<double, 16> var_alpha, var_beta, cov, out;
  for (std::size_t i = 0; i < out.size(); ++i) {
    var_alpha[i] = 1e-6 * std::exp(stream.normal());
    var_beta[i] = std::exp(stream.normal());
    cov[i] = stream.uniform(-1, 1) * std::sqrt(var_alpha[i] * var_beta[i]);
  }
  for (const std::string& target : simd::available_targets()) {
    simd::use_target(target);
    for (const Kind kind : {Kind::flat, Kind::independent, Kind::through_origin}) {
      simd::integrated_log_likelihood(pairs, {kind, 0.001, 0.5, 4, 4},
                                      {var_alpha.data(), var_beta.data(), cov.data()}, out);
      for (std::size_t i = 0; i < out.size(); ++i) {
        EXPECT_NEAR(out[i], plain_log_likelihood(trials, {var_alpha[i], var_beta[i], cov[i]}, kind, 2), 1e-5)
            << target;
      }
    }
    const std::vector<simd::NormalPair> exact = {{0, 0, 0, 0, 0}, {1, 2, 0, 0, 0}};
    const std::array<double, simd::kLikelihoodPadding> zeros = {};
    simd::integrated_log_likelihood(exact, {}, {zeros.data(), zeros.data(), zeros.data()},
                                    std::span(out).first(1));
    EXPECT_EQ(out.front(), -kInfinity) << target;
  }
  simd::use_target(simd::available_targets().front());
}

TEST(Likelihood, PooledMeansEqualTheScalarVersionOnEveryTarget) {
  const StandardTrials data(eight_trials());
  Covariances between;
  for (int i = 1; i <= 37; ++i) between.push_back(from_correlation(0.05 * i, 1, std::cos(i)));
  for (const std::string& target : simd::available_targets()) {
    simd::use_target(target);
    const std::vector<simd::NormalPair> means = data.pooled_means(between);
    for (std::size_t i = 0; i < between.size(); ++i) {
      Covariance precision;
      double alpha = 0;
      double beta = 0;
      for (const simd::NormalPair& trial : data.trials) {
        const Covariance weight = (between[i] + covariance_of(trial)).inverse();
        precision = precision + weight;
        alpha += weight.var_alpha * trial.alpha + weight.cov * trial.beta;
        beta += weight.cov * trial.alpha + weight.var_beta * trial.beta;
      }
      const Covariance error = precision.inverse();
      EXPECT_NEAR(means[i].alpha, error.var_alpha * alpha + error.cov * beta, 1e-12) << target;
      EXPECT_NEAR(means[i].beta, error.cov * alpha + error.var_beta * beta, 1e-12) << target;
      EXPECT_NEAR(means[i].var_alpha, error.var_alpha, 1e-12) << target;
      EXPECT_NEAR(means[i].var_beta, error.var_beta, 1e-12) << target;
      EXPECT_NEAR(means[i].cov, error.cov, 1e-12) << target;
    }
  }
  simd::use_target(simd::available_targets().front());
}

// The posterior's mass in each of 40 equal bins of rho, by the midpoint rule on a fixed grid.
std::vector<double> gridded_posterior(const Effects& trials, Kind kind) {
  std::vector<double> bins(40);
  double total = 0;
  for (int bin = 0; bin < 40; ++bin) {
    for (int i = 0; i < 100; ++i) {
      for (int j = 0; j < 100; ++j) {
        const double alpha = std::exp(2.3 - 0.12 * i);
        const double beta = std::exp(2.3 - 0.12 * j);
        const Covariance between = from_correlation(alpha, beta, (bin - 19.5) / 20);
        bins[bin] +=
            alpha * beta *
            std::exp(plain_log_likelihood(trials, between, kind, 2) - (square(alpha) + square(beta)) / 8);
      }
    }
    total += bins[bin];
  }
  for (double& mass : bins) mass /= total;
  return bins;
}

TEST(Bayes, MatchesAFixedGrid) {
  for (const std::size_t count : {3, 6}) {
    Effects trials = with_sampling(eight_trials(), {0.04, 0.06, 0.01});
    trials.resize(count);
    for (const Kind kind : {Kind::independent, Kind::through_origin}) {
      const Posterior posterior(trials, {.through_origin = kind == Kind::through_origin});
      const std::vector<double> bins = gridded_posterior(trials, kind);
      double below = 0;
      double mean = 0;
      double squares = 0;
      for (int bin = 0; bin < 40; ++bin) {
        const double rho = (bin - 19.5) / 20;
        below += bins[bin];
        mean += bins[bin] * rho;
        squares += bins[bin] * square(rho);
        EXPECT_NEAR(posterior.density(rho), 20 * bins[bin], 0.01) << rho;
        if (bin % 8 == 3) {
          EXPECT_NEAR(posterior.quantile(below), rho + 0.025, 0.002);
        }
      }
      EXPECT_NEAR(posterior.standard_deviation(), std::sqrt(squares - square(mean)), 0.002);
    }
  }
}

TEST(Bayes, MatchesAFixedGridWithOneTrialThatIsExactInSomeDirection) {
  for (const Covariance& sampling :
       {Covariance{}, {0, 0.06, 0}, {0.04, 0, 0}, {0.04, 0.09, 0.06}, {0.04, 0.09, -0.06}}) {
    Effects trials = with_sampling(eight_trials(), {0.2, 0.1, 0.01});
    trials[2] = with_sampling({trials[2]}, sampling).front();
    const Posterior posterior(trials, {});
    // The plain version loses all its digits at the exact value.
    trials[2] = with_sampling({trials[2]}, sampling + Covariance{1e-7, 1e-7, 0}).front();
    const std::vector<double> bins = gridded_posterior(trials, Kind::independent);
    for (int bin = 0; bin < 40; ++bin)
      EXPECT_NEAR(posterior.density((bin - 19.5) / 20), 20 * bins[bin], 0.01);
  }
}

TEST(Bayes, ApproachesFishersIntervalWithManyTrialsOnAnyScale) {
  random::Stream stream(random::Key(2));
  const Effects trials = simulated_trials(stream, 5000, 0.95, 0);
  const double z = std::atanh(moment_correlation(trials).estimate);
  for (const double unit : {1e-7, 1.0}) {
    const Posterior posterior(in_units(trials, unit, 1), {});
    // The priors move z by about 3 / N.
    EXPECT_NEAR(std::atanh(posterior.quantile(0.025)), z - 1.96 / std::sqrt(5000), 0.001);
    EXPECT_NEAR(std::atanh(posterior.quantile(0.975)), z + 1.96 / std::sqrt(5000), 0.001);
  }
}

TEST(Bayes, IsUnchangedWhenEffectsAndPriorsChangeUnits) {
  for (const bool through_origin : {false, true}) {
    const Posterior original(eight_trials(), {2, 2, through_origin});
    const Posterior rescaled(in_units(eight_trials(), 1e6, 1e-5), {2e6, 2e-5, through_origin});
    EXPECT_NEAR(original.quantile(0.025), rescaled.quantile(0.025), 1e-6);
  }
}

TEST(Bayes, ReturnsThePriorWhenTheTrialsSayNothing) {
  const Posterior posterior(with_sampling(eight_trials(), {1e8, 1e8, 0}), {});
  for (const double probability : {0.025, 0.3, 0.975})
    EXPECT_NEAR(posterior.quantile(probability), 2 * probability - 1, 0.001);
}

TEST(Reml, MatchesMetafor) {
  // fit <- rma.mv(y, V, mods = ~ effect - 1, random = ~ effect | trial, struct = "UN"); confint(fit, rho = 1)
  const CanonicalFit fit = fit_reml(eight_trials());
  EXPECT_NEAR(fit.mean_alpha, 0.5882254640, 1e-5);
  EXPECT_NEAR(fit.mean_beta, 0.3397242254, 1e-5);
  EXPECT_NEAR(fit.between.var_alpha, 0.2545643356, 1e-5);
  EXPECT_NEAR(fit.between.var_beta, 0.1249056799, 1e-5);
  for (const double unit : {1.0, 1e6}) {
    const Inference rho = reml(in_units(eight_trials(), unit, 1 / unit), 0.95);
    EXPECT_NEAR(rho.estimate, 0.8561751631, 1e-5);
    EXPECT_NEAR(rho.lower, 0.3028010378, 1e-5);
    EXPECT_NEAR(rho.upper, 0.9878737101, 1e-5);
  }
}

TEST(Reml, ReachesTheBoundaryExactly) {
  const Inference perfect = reml(with_sampling(eight_trials(), {0.1, 0.08, 0}), 0.95);
  EXPECT_DOUBLE_EQ(perfect.estimate, 1);
  EXPECT_EQ(perfect.upper, 1);
  const Inference flat = reml(with_sampling(eight_trials(), {5, 5, 0}), 0.95);
  EXPECT_EQ(flat.cause.name(), "no_variance_alpha");
  EXPECT_EQ(flat.upper - flat.lower, 2);
}

TEST(Prediction, FollowsTheThreeFormulas) {
  const CanonicalFit fit{1, 2, {4, 9, 3}};
  EXPECT_NEAR(predict_identity(3, 1, 3, 0.95).upper, 3 + 2 * 1.959964, 1e-6);
  EXPECT_EQ(predict_identity(3, 1, -3, 0.95).se, 1);
  EXPECT_DOUBLE_EQ(predict_shrunken(fit, 3, 2, 0.95).estimate, 3);
  EXPECT_DOUBLE_EQ(predict_shrunken(fit, 3, 2, 0.95).se, std::sqrt(7.5));
  EXPECT_DOUBLE_EQ(predict_regression(fit, 3, 2, 0.95).estimate, 3.5);
  EXPECT_DOUBLE_EQ(predict_regression(fit, 3, 2, 0.95).se, std::sqrt(6.75 + 1.125));
  EXPECT_EQ(predict_regression({1, 2, {0, 9, 0}}, 3, 2, 0.95).cause.name(), "no_variance_alpha");
}

}  // namespace
}  // namespace simrun::meta
