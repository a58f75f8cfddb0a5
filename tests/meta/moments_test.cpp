#include "meta/moments.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "examples.hpp"
#include "meta/bootstrap.hpp"
#include "meta/inference.hpp"
#include "meta/verdict.hpp"
#include "simd/bootstrap.hpp"
#include "simd/targets.hpp"

namespace simrun::meta {
namespace {

void expect_close(const Covariance& got, const Covariance& expected, double relative) {
  EXPECT_NEAR(got.var_alpha, expected.var_alpha, relative * std::abs(expected.var_alpha));
  EXPECT_NEAR(got.var_beta, expected.var_beta, relative * std::abs(expected.var_beta));
  EXPECT_NEAR(got.cov, expected.cov, relative * std::abs(expected.cov));
}

// The definition of the weighted estimator, term by term.
Covariance weighted_estimate(const Effects& trials, std::vector<double> weights) {
  double total = 0;
  for (const double weight : weights) total += weight;
  double alpha = 0;
  double beta = 0;
  for (std::size_t j = 0; j < trials.size(); ++j) {
    weights[j] /= total;
    alpha += weights[j] * trials[j].alpha;
    beta += weights[j] * trials[j].beta;
  }
  const auto count = static_cast<double>(trials.size());
  Covariance between;
  for (std::size_t j = 0; j < trials.size(); ++j) {
    between = between + weights[j] * (count / (count - 1) *
                                          outer_product(trials[j].alpha - alpha, trials[j].beta - beta) -
                                      sampling_covariance(trials[j]));
  }
  return between;
}

TEST(Moments, MatchR) {
  // cov(cbind(a, b)) less the mean of V
  expect_close(estimate_moments(eight_trials()).between,
               {0.25507142857143, 0.11649107142857, 0.14644642857143}, 1e-12);
  // t.test((b - a)^2 - va - vb + 2 * cv)
  const Inference residual = residual_variance(eight_trials(), 0.95);
  EXPECT_NEAR(residual.estimate, 0.1314375, 1e-12);
  EXPECT_NEAR(residual.lower, 0.0202937732, 1e-9);
  EXPECT_NEAR(residual.upper, 0.2425812268, 1e-9);
}

TEST(Moments, LeavingOneOutEqualsRefitting) {
  const std::vector<Covariance> fast = leave_one_out(eight_trials());
  for (int j = 0; j < 8; ++j) {
    Effects rest = eight_trials();
    rest.erase(rest.begin() + j);
    expect_close(fast[j], estimate_moments(rest).between, 1e-12);
  }
}

TEST(Moments, NearestPositiveDefiniteMatchesR) {
  // Matrix::nearPD(m)$mat
  expect_close(nearest_positive_definite({1, 2, 3}), {1.89739139209554, 2.64398987305357, 2.23979539683387},
               1e-11);
  expect_close(nearest_positive_definite({-1, 2, 0.5}),
               {0.0533985905294664, 2.0277402395547233, 0.3290568756928396}, 1e-11);
  expect_close(nearest_positive_definite({4, -0.1, -1e-5}), {4, 4e-8, -9.75319688432392e-06}, 1e-7);
  expect_close(nearest_positive_definite({1, 1, 1 - 1e-6}), {0.9999995, 0.9999995, 0.99999948000001}, 1e-11);
  expect_close(nearest_positive_definite({1, 2, 0.5}), {1, 2, 0.5}, 0);
  EXPECT_TRUE(std::isnan(nearest_positive_definite({-1, -2, 0.5}).cov));
}

TEST(Wald, StandardErrorMatchesNormalTheoryWithManyTrials) {
  random::Stream stream(random::Key(1));
  const Inference rho = moment_correlation(simulated_trials(stream, 40000, 0.6, 0));
  EXPECT_NEAR(rho.se * 200 / (1 - square(rho.estimate)), 1, 0.03);
}

TEST(Wald, UsesFishersScaleInsideAndRhoItselfOutside) {
  constexpr double kStudent = 2.364624251592785;  // qt(0.975, 7)
  const Inference inside = wald(eight_trials(), 0.95, Correction::none);
  EXPECT_NEAR(std::atanh(inside.upper) - std::atanh(inside.estimate),
              kStudent * inside.se / (1 - square(inside.estimate)), 1e-12);
  const Inference outside = wald(with_sampling(eight_trials(), {0.1, 0.08, 0}), 0.95, Correction::none);
  EXPECT_GT(outside.estimate, 1);
  EXPECT_NEAR(outside.estimate - outside.lower, kStudent * outside.se, 1e-12);
}

TEST(Inference, NamesTheCauseOfAnUndefinedEstimate) {
  const auto causes = [](const Effects& trials) {
    std::string joined;
    for (const Inference& answer : infer(trials, {.methods = {"wald", "bca", "bca_pd"}}, random::Key(1))) {
      EXPECT_EQ(!(answer.upper - answer.lower > 1e-5), !answer.cause.empty());
      joined += answer.cause.name() + ";";
    }
    return joined;
  };
  EXPECT_EQ(causes(with_sampling(eight_trials(), {1, 0, 0})),
            "variance_alpha_not_positive;variance_alpha_not_positive;point_interval;");
  EXPECT_EQ(causes(with_sampling(eight_trials(), {0, 1, 0})),
            "variance_beta_not_positive;variance_beta_not_positive;point_interval;");
  EXPECT_EQ(causes(with_sampling(eight_trials(), {1, 1, 0})),
            "variances_not_positive;variances_not_positive;no_positive_eigenvalue;");
  EXPECT_EQ(causes({eight_trials()[0], eight_trials()[1]}), "too_few_trials;too_few_trials;too_few_trials;");
}

std::vector<Inference> infer_with_verdict(const Effects& trials, const InferenceSpec& spec, random::Key key) {
  return infer(trials, spec, key, {}, judge(trials, Variances::known).rho);
}

TEST(Inference, AnAnswerDependsOnNeitherTheOtherMethodsNorTheCpu) {
  const std::vector<Inference> all =
      infer_with_verdict(eight_trials(), {.methods = names_of(kMethods), .bootstrap = 999}, random::Key(2));
  for (const std::string& target : simd::available_targets()) {
    simd::use_target(target);
    for (std::size_t k = 0; k < all.size(); ++k) {
      const Inference alone = infer_with_verdict(
          eight_trials(), {.methods = {names_of(kMethods)[k]}, .bootstrap = 999}, random::Key(2))[0];
      EXPECT_EQ(alone.lower, all[k].lower) << names_of(kMethods)[k] << " on " << target;
      EXPECT_EQ(alone.upper, all[k].upper) << names_of(kMethods)[k] << " on " << target;
    }
  }
  simd::use_target(simd::available_targets().front());
}

TEST(Inference, EveryMethodAnswersOrGivesACauseOnDegenerateEffects) {
  random::Stream stream(random::Key(3));
  for (int round = 0; round < 96; ++round) {
    Effects trials = simulated_trials(stream, 3 + round % 3, round % 2 == 0 ? 1 : 0,
                                      std::array{0.0, 1e-9, 1.0, 100.0}[round / 2 % 4]);
    if (round / 8 % 3 == 1) trials = in_units(trials, 0, 1);
    if (round / 8 % 3 == 2) trials[1] = trials[2] = trials[0];
    trials = in_units(trials, std::pow(10, stream.uniform(-8, 8)), std::pow(10, stream.uniform(-8, 8)));
    const std::vector<Inference> answers =
        infer_with_verdict(trials, {.methods = names_of(kMethods), .bootstrap = 200}, random::Key(4));
    for (std::size_t k = 0; k < answers.size(); ++k) {
      EXPECT_TRUE(!answers[k].cause.empty() ||
                  (answers[k].lower <= answers[k].upper && std::isfinite(answers[k].estimate)))
          << names_of(kMethods)[k] << " in round " << round;
    }
  }
}

TEST(Inference, RSquaredIsTheImageOfTheInterval) {
  const Inference across = r_squared({.estimate = 0.5, .lower = -0.7, .upper = 1.4});
  EXPECT_EQ(across.estimate, 0.25);
  EXPECT_EQ(across.lower, 0);
  EXPECT_EQ(across.upper, 1);
  const Inference negative = r_squared({.estimate = -0.5, .lower = -0.75, .upper = -0.25});
  EXPECT_EQ(negative.lower, 0.0625);
  EXPECT_EQ(negative.upper, 0.5625);
  EXPECT_EQ(r_squared({.estimate = 1.2, .lower = 1.1, .upper = 1.3}).cause.name(), "rho_out_of_range");
}

TEST(Bootstrap, DrawsEqualTheScalarDefinitionOnEveryTarget) {
  random::Stream stream(random::Key(5));
  const Effects trials = in_units(simulated_trials(stream, 19, -0.8, 2), 30, 1);
  std::vector<float> weights(trials.size() * simd::kBootstrapDraws);
  random::BlockStream(random::Key(6)).exponential(weights);
  const std::array corrections = {Correction::none, Correction::positive_definite};
  for (const std::string& target : simd::available_targets()) {
    simd::use_target(target);
    const auto draws = bootstrap_draws(trials, corrections, 250, random::Key(6));
    int undefined = 0;
    for (std::size_t draw = 0; draw < 250; ++draw) {
      std::vector<double> own(trials.size());
      for (std::size_t j = 0; j < own.size(); ++j) own[j] = weights[j * simd::kBootstrapDraws + draw];
      for (std::size_t k = 0; k < 2; ++k) {
        const double expected = corrected(weighted_estimate(trials, own), corrections[k]).correlation();
        if (std::isnan(expected)) {
          ++undefined;
          EXPECT_EQ(draws[k][draw], std::copysign(kInfinity, estimate_moments(trials).between.cov));
        } else {
          EXPECT_NEAR(draws[k][draw], expected, 1e-9 * std::max(1.0, std::abs(expected))) << target;
        }
      }
    }
    EXPECT_GT(undefined, 0);
  }
  simd::use_target(simd::available_targets().front());
}

TEST(Bootstrap, KeepsARangeOnEveryTarget) {
  std::vector<double> values(103), kept(103), expected;
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = static_cast<double>((i + 9) * 37 % 103);
  std::ranges::copy_if(values, std::back_inserter(expected), [](double x) { return x >= 85 && x <= 95; });
  for (const std::string& target : simd::available_targets()) {
    simd::use_target(target);
    const simd::RangeCounts counts = simd::keep_range(values, 85, 95, kept.data());
    EXPECT_EQ(counts.below, 85U) << target;
    EXPECT_EQ(std::vector(kept.data(), kept.data() + counts.within), expected) << target;
  }
  simd::use_target(simd::available_targets().front());
}

TEST(Bootstrap, SelectionEqualsSortingInAnyOrder) {
  random::Stream stream(random::Key(7));
  for (const std::size_t count : {1, 2, 11, 20001}) {
    std::vector<double> values(count);
    for (double& value : values) value = std::round(stream.normal() * 500);
    std::vector<double> sorted = values;
    std::ranges::sort(sorted);
    for (const double probability : {0.0, 0.00012, 0.025, 0.5, 0.97312, 1.0}) {
      const double position = probability * static_cast<double>(count - 1);
      const auto rank = static_cast<std::size_t>(position);
      const double expected =
          std::lerp(sorted[rank], sorted[std::min(rank + 1, count - 1)], position - std::floor(position));
      EXPECT_NEAR(sample_quantile(values, probability), expected, 1e-9);
      // Here the first values say nothing about the rest.
      EXPECT_NEAR(sample_quantile(sorted, probability), expected, 1e-9);
    }
  }
  const std::vector<double> unbounded = {kInfinity, 1, kInfinity, 0, 2};
  EXPECT_EQ(sample_quantile(unbounded, 0.5), 2);
  EXPECT_EQ(sample_quantile(unbounded, 0.6), kInfinity);
  EXPECT_EQ(sample_quantile(unbounded, 0.9), kInfinity);
}

TEST(Bootstrap, CorrectionsFollowEfronsFormula) {
  // Evenly spaced draws, 30% of them below the estimate, make a quantile equal to its probability plus a
  // constant.
  const double start = moment_correlation(eight_trials()).estimate - 0.3;
  std::vector<double> draws(10000);
  for (std::size_t i = 0; i < draws.size(); ++i) draws[i] = start + (static_cast<double>(i) + 0.5) / 10000;
  const auto upper = [&](BootstrapInterval kind) {
    return bootstrap_interval(eight_trials(), draws, Correction::none, kind, 0.9).upper - start;
  };
  EXPECT_NEAR(upper(BootstrapInterval::percentile), 0.95, 1e-4);
  EXPECT_NEAR(upper(BootstrapInterval::bias_corrected), 0.72443,
              1e-4);  // pnorm(2 * qnorm(0.3) + qnorm(0.95))
  // With d the mean of the leave-one-out estimates less each, and k = sum(d^3) / (6 * sum(d^2)^1.5):
  // z <- qnorm(0.3) + qnorm(0.95); pnorm(qnorm(0.3) + z / (1 - k * z))
  EXPECT_NEAR(upper(BootstrapInterval::accelerated), 0.74746, 1e-4);
}

}  // namespace
}  // namespace simrun::meta
