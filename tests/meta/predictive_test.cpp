#include "meta/predictive.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "examples.hpp"
#include "meta/moments.hpp"
#include "meta/threshold_effect.hpp"
#include "simd/normal_mixture.hpp"
#include "simd/targets.hpp"

namespace simrun::meta {
namespace {

TEST(NormalMixture, KernelEqualsTheScalarVersionOnEveryTarget) {
  random::Stream stream(random::Key(1));
  NormalMixture mixture;
  for (int i = 0; i < 43; ++i) {
    mixture.weights.push_back(1.0 / 43);
    mixture.means.push_back(3 * stream.normal());
    mixture.inverse_sds.push_back(std::exp(2 * stream.normal()));
  }
  for (const std::string& target : simd::available_targets()) {
    simd::use_target(target);
    for (const double point : {-1e4, -5.0, 0.3, 40.0}) {
      double probability = 0;
      double density = 0;
      for (std::size_t i = 0; i < mixture.weights.size(); ++i) {
        const double z = (point - mixture.means[i]) * mixture.inverse_sds[i];
        probability += mixture.weights[i] * normal_cdf(z);
        density += mixture.weights[i] * mixture.inverse_sds[i] * std::exp(-z * z / 2) / std::sqrt(2 * M_PI);
      }
      const simd::MixtureValue value =
          simd::normal_mixture(point, mixture.weights, mixture.means.data(), mixture.inverse_sds.data());
      EXPECT_NEAR(value.probability, probability, 1e-7) << target;
      EXPECT_NEAR(value.density, density, 1e-12) << target;
    }
    for (const double probability : {0.001, 0.5, 0.975})
      EXPECT_NEAR(mixture.probability_below(mixture.quantile(probability)), probability, 1e-6) << target;
  }
  simd::use_target(simd::available_targets().front());
}

TEST(Predictive, IsTheLeastSquaresIntervalWithoutSamplingError) {
  random::Stream stream(random::Key(2));
  for (const std::size_t count : {4, 5, 12, 300}) {
    for (const double rho : {0.0, -0.8, 0.999}) {
      const Effects trials = simulated_trials(stream, count, rho, 0);
      const Moments moments = estimate_moments(trials);
      const Covariance& s = moments.observed;
      const auto n = static_cast<double>(count);
      const Predictive predictive(trials);
      for (const double distance : {0.0, 1.5, -4.0, 30.0}) {
        const double gap = distance * std::sqrt(s.var_alpha);
        const double centre = moments.mean_beta + s.cov / s.var_alpha * gap;
        const double margin =
            student_multiplier(0.95, n - 2) * std::sqrt(s.determinant() / s.var_alpha * (n - 1) / (n - 2) *
                                                        (1 + 1 / n + square(distance) / (n - 1)));
        const Inference found = predictive.predict(moments.mean_alpha + gap, 0, 0.95);
        SCOPED_TRACE(testing::Message() << count << " trials, rho " << rho << ", at " << distance);
        EXPECT_NEAR(found.estimate, centre, 0.005 * margin);
        EXPECT_NEAR(found.lower, centre - margin, 0.005 * margin);
        EXPECT_NEAR(found.upper, centre + margin, 0.005 * margin);
      }
    }
  }
}

TEST(Predictive, MatchesTheDefinitionIntegratedOverAMillionSobolPoints) {
  struct Case {
    double noise, alpha, lower, median, upper;
  };
  // From NumPy and SciPy, with each var_alpha multiplied by `noise`.
  for (const Case& expected :
       {Case{1, 0.8, -0.0215, 0.4566, 0.9271}, Case{1, -3, -3.0373, -1.7440, -0.3821},
        Case{20, 0.8, -0.2860, 0.3974, 1.0458}, Case{20, -3, -2.5707, -1.1819, 0.1602}}) {
    Effects trials = eight_trials();
    for (auto& trial : trials) trial.var_alpha *= expected.noise;
    const Inference found = Predictive(trials).predict(expected.alpha, 0.02, 0.9);
    const double tolerance = 1e-3 * (expected.upper - expected.lower);
    EXPECT_NEAR(found.lower, expected.lower, tolerance);
    EXPECT_NEAR(found.estimate, expected.median, tolerance);
    EXPECT_NEAR(found.upper, expected.upper, tolerance);
  }
}

// In R: f <- lm(b ~ a); confint(f); sqrt(deviance(f) / qchisq(c(0.975, 0.5, 0.025), 6))
TEST(Predictive, HasTheLeastSquaresLineWithoutSamplingError) {
  const Line line = Predictive(with_sampling(eight_trials(), {0, 0, 0})).line(0.95);
  const auto expect = [](const Inference& found, double lower, double median, double upper) {
    const double tolerance = 0.005 * (upper - lower);
    EXPECT_NEAR(found.lower, lower, tolerance);
    EXPECT_NEAR(found.estimate, median, tolerance);
    EXPECT_NEAR(found.upper, upper, tolerance);
  };
  expect(line.intercept, -0.32534, 0.00367, 0.33268);
  expect(line.slope, 0.12603, 0.55758, 0.98912);
  expect(line.residual_sd, 0.15619, 0.25673, 0.53374);
}

// In R: p <- predict(lm(b ~ a), data.frame(a = 0.4), se.fit = TRUE)
//       pt(-p$fit / sqrt(p$se.fit^2 + p$residual.scale^2), 6)
TEST(Predictive, GivesStudentsChanceOfANegativeEffectWithoutSamplingError) {
  const Predictive predictive(with_sampling(eight_trials(), {0, 0, 0}));
  EXPECT_NEAR(predictive.predict(0.4, 0, 0.95).chance_below, 0.2077, 0.002);
}

TEST(Predictive, CoversANewTrialsEstimate) {
  constexpr int kSets = 300;
  random::Stream stream(random::Key(5));
  int covered = 0, by_true_beta = 0;
  for (int set = 0; set < kSets; ++set) {
    Effects trials = simulated_trials(stream, 31, 0.9, 0.01);
    effects::TrialEffect last = trials.back();
    trials.pop_back();
    last.beta += stream.normal();
    last.var_beta += 1;
    const auto holds = [&](const Inference& one) { return one.lower <= last.beta && last.beta <= one.upper; };
    const Predictive predictive(trials);
    covered += holds(predictive.predict_observed(last, 0.95)) ? 1 : 0;
    by_true_beta += holds(predictive.predict(last.alpha, last.var_alpha, 0.95)) ? 1 : 0;
  }
  EXPECT_NEAR(covered, 0.95 * kSets, 3 * std::sqrt(0.95 * 0.05 * kSets));
  EXPECT_LT(by_true_beta, 0.75 * kSets);
}

TEST(Predictive, NeedsFourTrials) {
  Effects trials = eight_trials();
  trials.resize(3);
  EXPECT_EQ(Predictive(trials).predict(0, 0.01, 0.95).cause.name(), "too_few_to_predict");
  EXPECT_EQ(threshold_effect(Predictive(trials), 0.95).cause.name(), "too_few_to_predict");
}

TEST(ThresholdEffect, IsThatOfLeastSquaresWithoutSamplingError) {
  // The roots in a of the limits of predict(lm(b ~ a), interval = "prediction", level = 0.9)
  for (const double sign : {1, -1}) {
    const Predictive predictive(in_units(with_sampling(eight_trials(), {}), sign, 1));
    const ThresholdEffect threshold = threshold_effect(predictive, 0.9);
    EXPECT_EQ(threshold.rising, sign > 0);
    EXPECT_NEAR(threshold.for_negative_beta.alpha, sign * -1.645739869, 2e-3);
    EXPECT_NEAR(threshold.for_positive_beta.alpha, sign * 0.911178084, 2e-3);
    EXPECT_TRUE(std::isnan(threshold.for_negative_beta.until));
    EXPECT_EQ(threshold_effect(predictive, 0.99).cause.name(), "slope_uncertain");
  }
}

TEST(ThresholdEffect, EndsWhereAnUncertainSlopeBringsZeroBack) {
  Effects trials = eight_trials();
  for (std::size_t i = 0; i < trials.size(); ++i)
    trials[i].beta = -2 + 0.3 * std::cos(2.0 * static_cast<double>(i));
  const Predictive predictive(trials);
  const ThresholdEffect threshold = threshold_effect(predictive, 0.95);
  const auto [start, end] = threshold.for_negative_beta;
  EXPECT_NEAR(predictive.predict(start, 0, 0.95).upper, 0, 1e-3);
  EXPECT_NEAR(predictive.predict(end, 0, 0.95).upper, 0, 1e-3);
  EXPECT_LT(predictive.predict((start + end) / 2, 0, 0.95).upper, 0);
  EXPECT_TRUE(std::isnan(threshold.for_positive_beta.alpha));
  EXPECT_EQ(threshold.cause.name(), "slope_uncertain");
}

}  // namespace
}  // namespace simrun::meta
