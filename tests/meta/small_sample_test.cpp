#include "meta/small_sample.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "examples.hpp"
#include "meta/confidence_distribution.hpp"
#include "meta/moments.hpp"

namespace simrun::meta {
namespace {

double mass_below(const ConfidenceDistribution& distribution, double rho) {
  double mass = distribution.below;
  for (const WeightedCorrelation& point : distribution.inside) mass += point.rho < rho ? point.weight : 0;
  return mass;
}

TEST(ConfidenceDistribution, GivesTheTTestAtZero) {
  // cor.test(a, b, alternative = "greater")$p.value
  const Covariance observed = estimate_moments(eight_trials()).observed;
  EXPECT_NEAR(mass_below(confidence_distribution(observed, {}, 7), 0), 0.009763692, 0.0005);
  // With three trials the t statistic is a Cauchy variable, and r = 1/2 has the p-value 1/3.
  EXPECT_NEAR(mass_below(confidence_distribution({1, 1, 0.5}, {}, 2), 0), 1.0 / 3, 0.003);
}

TEST(ConfidenceDistribution, ResolvesTailsWithManyTrials) {
  const ConfidenceDistribution distribution = confidence_distribution({1, 1, 0.7}, {}, 10000);
  for (const double z : {-3.5, -2.5, -1.96, -1.0}) {
    EXPECT_NEAR(normal_quantile(mass_below(distribution, std::tanh(std::atanh(0.7) + z / 100))), z,
                0.02 * std::abs(z));
  }
}

TEST(SmallSample, IgnoresUnitsSignsAndTheOrderOfTheEffects) {
  const Inference original = small_sample(eight_trials(), 0.95);
  const Inference mirrored = small_sample(in_units(eight_trials(), -1e-9, 3e7), 0.95);
  EXPECT_NEAR(mirrored.estimate, -original.estimate, 1e-9);
  EXPECT_NEAR(mirrored.lower, -original.upper, 1e-9);
  EXPECT_NEAR(mirrored.upper, -original.lower, 1e-9);
  Effects trials = eight_trials();
  for (effects::TrialEffect& trial : trials)
    trial = {trial.beta + 100, trial.alpha, trial.var_beta, trial.var_alpha, trial.cov};
  EXPECT_NEAR(small_sample(trials, 0.95).lower, original.lower, 1e-9);
}

TEST(SmallSample, IsAlwaysDefinedOrderedAndNested) {
  random::Stream stream(random::Key(1));
  for (int round = 0; round < 600; ++round) {
    const double noise = round % 5 == 0 ? 0 : std::exp(stream.uniform(-12, 6));
    Effects trials = simulated_trials(stream, 3 + round % 11, round % 3 - 1, noise);
    if (round % 7 == 0) trials = with_sampling(trials, {1e3, 1e-3, 1});
    if (round % 13 == 0) trials = in_units(trials, 0, 1);
    const Inference narrow = small_sample(trials, 0.8);
    const Inference wide = small_sample(trials, 0.99);
    const std::vector<double> chain = {-1,         wide.lower, narrow.lower, narrow.estimate, narrow.upper,
                                       wide.upper, 1};
    for (std::size_t k = 1; k < chain.size(); ++k) ASSERT_LE(chain[k - 1], chain[k]) << round;
  }
}

TEST(SmallSample, FindsAPerfectLine) {
  random::Stream stream(random::Key(2));
  EXPECT_GT(small_sample(simulated_trials(stream, 5, 1, 0), 0.95).lower, 0.999999);
}

TEST(SmallSample, StaysNearOneWhenTrialsAgreeBetterThanTheirErrorsAllow) {
  random::Stream stream(random::Key(2));
  for (const int count : {6, 24, 60}) {
    const Inference rho =
        small_sample(with_sampling(simulated_trials(stream, count, 1, 0), {0.05, 0.05, 0}), 0.95);
    EXPECT_GT(rho.lower, 0.8) << count;
    EXPECT_LT(rho.lower, 0.999) << count;
    EXPECT_EQ(rho.upper, 1) << count;
  }
}

TEST(SmallSample, CoversWithSixTrials) {
  random::Stream stream(random::Key(3));
  constexpr int kRounds = 2000;
  int covered = 0;
  for (int round = 0; round < kRounds; ++round) {
    const Inference rho = small_sample(simulated_trials(stream, 6, 0.7, 0.1), 0.9);
    covered += rho.lower <= 0.7 && 0.7 <= rho.upper ? 1 : 0;
  }
  EXPECT_NEAR(covered / static_cast<double>(kRounds), 0.9, 3 * std::sqrt(0.9 * 0.1 / kRounds));
}

TEST(SmallSample, BecomesTheSandwichIntervalWithManySkewedNoisyTrials) {
  random::Stream stream(random::Key(4));
  const Effects trials = simulated_trials(stream, 100000, 0.7, 0.3, true);
  const Inference sandwich = wald(trials, 0.95, Correction::none);
  const Inference rho = small_sample(trials, 0.95);
  EXPECT_NEAR(rho.lower, sandwich.lower, 0.08 * sandwich.se);
  EXPECT_NEAR(rho.upper, sandwich.upper, 0.08 * sandwich.se);
}

}  // namespace
}  // namespace simrun::meta
