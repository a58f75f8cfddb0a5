#include "study/measures.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <map>
#include <random>

namespace simrun::study {
namespace {

struct Sample {
  std::vector<Estimate> estimates;
  std::vector<TrueValue> truths;

  Series series(bool shared_truth = false) const { return {estimates, truths, shared_truth}; }
};

std::map<std::string, Statistic> by_name(const std::vector<Measure>& measures) {
  std::map<std::string, Statistic> named;
  for (const Measure& measure : measures) named[measure.name] = measure;
  return named;
}

const std::vector<double> kThresholds = {0.3};

// The fifth has no estimate, the sixth an unbounded interval, and the last failed altogether.
const Sample kWorked = {{{0.5, 0.1, 0.3, 0.7},
                         {0.9, 0.2, 0.8, 1.0},
                         {0.4, 0.1, 0.1, 0.55},
                         {0.8, 0.3, 0.35, 0.95},
                         {},
                         {0.7, kNaN, -kInfinity, 0.9},
                         {}},
                        {{0.6, 0.01}, {0.7, 0.02}, {0.6, 0.01}, {0.5, 0.02}, {0.6, 0.01}, {0.9, 0.01}, {}}};

TEST(Measures, AgreeWithAWorkedExample) {
  const auto measures = by_name(all_measures(kWorked.series(), kThresholds));
  const auto expect = [&](const char* name, double value, std::size_t count) {
    EXPECT_NEAR(measures.at(name).value, value, 1e-12) << name;
    EXPECT_EQ(measures.at(name).count, count) << name;
  };
  // The errors are -0.1, 0.2, -0.2, 0.3 and -0.2, and the z-statistics -1, 1, -2 and 1.
  expect("mean_truth", 0.65, 6);
  expect("sd_truth", std::sqrt(0.095 / 5), 6);
  expect("truth_noise_share", 0.0002 / (0.095 / 5), 6);
  expect("bias", 0, 5);
  expect("median_bias", -0.1, 5);
  expect("mse", 0.22 / 5, 5);
  expect("empirical_se", std::sqrt(0.22 / 4), 5);
  expect("model_se", std::sqrt(0.15 / 4), 4);
  expect("z_mean", -0.25, 4);
  expect("z_sd", 1.5, 4);
  expect("coverage", 3.0 / 5, 5);
  expect("coverage_all", 3.0 / 7, 7);
  expect("median_width", 0.45, 5);
  expect("undefined", 2.0 / 7, 7);
  expect("undefined_interval", 2.0 / 7, 7);
  expect("lower_above_0.3", 2.0 / 7, 7);
  expect("upper_below_-0.3", 0, 7);
  EXPECT_NEAR(measures.at("bias").mcse, std::sqrt(0.22 / 4 / 5), 1e-12);
  EXPECT_NEAR(measures.at("coverage").mcse, std::sqrt(0.6 * 0.4 / 5), 1e-12);
}

TEST(Measures, TheMirroredShareIsThatOfTheMirroredIntervals) {
  Sample mirrored = kWorked;
  for (Estimate& e : mirrored.estimates) e = {-e.value, e.se, -e.upper, -e.lower};
  const auto measures = by_name(all_measures(mirrored.series(), kThresholds));
  EXPECT_DOUBLE_EQ(measures.at("upper_below_-0.3").value, 2.0 / 7);
  EXPECT_EQ(measures.at("lower_above_0.3").value, 0);
  EXPECT_EQ(mirrored_measure(0), "upper_below_0");
}

TEST(Measures, NumericalErrorDoesNotDecideCoverageAtABound) {
  EXPECT_TRUE(covers({0.2, kNaN, 0, 0.5}, {-3e-9, 2e-6}));
  EXPECT_TRUE(covers({-0.2, kNaN, -0.5, -0.0}, {4e-4, 3e-4}));
  EXPECT_TRUE(covers({0.9, kNaN, 0.5, 1}, {1.002, 0.002}));
  EXPECT_TRUE(covers({1, kNaN, 1 - 2e-8, 1 - 2e-8}, {1, 0}));
  EXPECT_FALSE(covers({0.2, kNaN, 0, 0.5}, {-1e-4, 2e-6}));
  EXPECT_FALSE(covers({0.2, kNaN, 0, 0.5}, {-0.1, 0.2}));
  EXPECT_FALSE(covers({3e-9, kNaN, 2e-9, 4e-9}, {1e-9, 1e-9}));
}

TEST(Measures, AreUndefinedWithoutReplicates) {
  for (const Measure& measure : all_measures(Sample().series(), kThresholds)) {
    EXPECT_TRUE(std::isnan(measure.value) && std::isnan(measure.mcse)) << measure.name;
    EXPECT_EQ(measure.count, 0U);
  }
}

// Two methods on the same replicates, with skewed and biased errors. With `shared_error`, all replicates
// get one truth that is off by a draw of that standard deviation.
std::pair<Sample, Sample> draw_samples(std::mt19937_64& generator, double shared_error) {
  std::normal_distribution<double> normal;
  std::gamma_distribution<double> skewed(4, 0.05);
  const double shared = 0.6 + shared_error * normal(generator);
  std::pair<Sample, Sample> samples;
  for (int i = 0; i < 400; ++i) {
    const double noise = 0.02 * std::exp(0.3 * normal(generator));
    const TrueValue truth =
        shared_error > 0 ? TrueValue{shared, shared_error} : TrueValue{0.6 + 0.05 * normal(generator), noise};
    const double value = (shared_error > 0 ? 0.6 : truth.value) + 0.15 - skewed(generator);
    const double se = 0.1 * std::exp(0.2 * normal(generator));
    const double other = value + 0.04 * normal(generator), other_se = se * std::exp(0.1 * normal(generator));
    samples.first.estimates.push_back({value, se, value - 1.5 * se, value + 1.5 * se});
    samples.second.estimates.push_back({other, other_se, other - 2 * other_se, other + 2 * other_se});
    samples.first.truths.push_back(truth);
  }
  return samples;
}

// Over many studies, the stated errors' root mean square against the values' standard deviation.
std::map<std::string, double> stated_over_actual_error(double shared_error) {
  std::mt19937_64 generator(7);
  std::map<std::string, RunningMean> values, stated;
  for (int study = 0; study < 1000; ++study) {
    const auto [first, second] = draw_samples(generator, shared_error);
    std::vector<Measure> measures = all_measures(first.series(shared_error > 0), kThresholds);
    const Series other{second.estimates, first.truths, shared_error > 0};
    for (const Measure& measure : paired_differences(first.series(shared_error > 0), other, kThresholds)) {
      measures.push_back(measure);
    }
    for (const Measure& measure : measures) {
      values[measure.name].add(measure.value);
      stated[measure.name].add(square(measure.mcse));
    }
  }
  std::map<std::string, double> ratios;
  for (const auto& [name, spread] : values) {
    if (spread.variance() > 0) ratios[name] = std::sqrt(stated[name].mean() / spread.variance());
  }
  return ratios;
}

// With 1,000 studies such a ratio has a standard error of 0.023.
constexpr double kRatioBound = 0.1;

TEST(Measures, MonteCarloErrorsMatchTheSpreadOverStudies) {
  const auto ratios = stated_over_actual_error(0);
  EXPECT_EQ(ratios.size(), 21U);  // all but the shares undefined, and differences of the one truth
  for (const auto& [name, ratio] : ratios) EXPECT_NEAR(ratio, 1, kRatioBound) << name;
}

TEST(Measures, AllowForThePartOfTheTruthsErrorThatReplicatesShare) {
  constexpr double kOwn = 0.03, kShared = 0.04;
  std::mt19937_64 generator(3);
  std::normal_distribution<double> normal;
  RunningMean values, stated, noise_shares;
  for (int study = 0; study < 1000; ++study) {
    const double shared = 0.5 + kShared * normal(generator);
    Sample sample;
    for (int i = 0; i < 100; ++i) {
      sample.estimates.push_back({0.5, 0.1, 0.3, 0.7});
      sample.truths.push_back({shared + kOwn * normal(generator), std::hypot(kOwn, kShared), kShared});
    }
    const auto measures = by_name(all_measures(sample.series(), {}));
    values.add(measures.at("mean_truth").value);
    stated.add(square(measures.at("mean_truth").mcse));
    noise_shares.add(measures.at("truth_noise_share").value);
  }
  EXPECT_NEAR(std::sqrt(stated.mean() / values.variance()), 1, kRatioBound);
  EXPECT_NEAR(noise_shares.mean(), 1, 0.04);
}

// With lognormal values and 100 replicates these errors are often far too small.
TEST(Measures, ASpreadsErrorHoldsOrIsMarkedAsDoubtful) {
  std::mt19937_64 generator(5);
  std::normal_distribution<double> normal;
  const double variance = std::exp(2) - std::exp(1);
  const std::map<std::string, double> exact = {
      {"model_se", std::exp(1)}, {"sd_truth", std::sqrt(variance)}, {"truth_noise_share", 1 / variance}};
  std::map<std::string, int> far_off, unmarked;
  for (int study = 0; study < 300; ++study) {
    Sample sample;
    for (int i = 0; i < 100; ++i) {
      sample.estimates.push_back({0, std::exp(normal(generator))});
      sample.truths.push_back({std::exp(normal(generator)), 1});
    }
    const auto measures = by_name(all_measures(sample.series(), {}));
    for (const auto& [name, value] : exact) {
      const Statistic& found = measures.at(name);
      if (std::abs(found.value - value) < 3 * found.mcse) continue;
      ++far_off[name];
      unmarked[name] += found.mcse_is_doubtful ? 0 : 1;
    }
  }
  for (const auto& [name, value] : exact) {
    EXPECT_GT(far_off[name], 6) << name;
    EXPECT_LE(unmarked[name], 3) << name;
  }
  std::vector<double> usual(500);
  for (double& x : usual) x = normal(generator);
  EXPECT_FALSE(sd_of(usual).mcse_is_doubtful || mean_of(usual).mcse_is_doubtful);
}

TEST(Measures, ASharedTruthsErrorCounts) {
  const auto ratios = stated_over_actual_error(0.01);
  for (const char* name : {"mean_truth", "bias", "median_bias", "mse", "z_mean", "bias_difference"}) {
    EXPECT_NEAR(ratios.at(name), 1, kRatioBound) << name;
  }
}

TEST(StoppingError, FollowsTheSummarysErrorBlockByBlock) {
  std::mt19937_64 generator(3);
  const Sample sample = draw_samples(generator, 0.01).first;
  for (const char* name : {"bias", "mse", "median_width"}) {
    StoppingError error(name, {});
    for (const std::size_t count : {100, 200, 400}) {
      const Series part{std::span(sample.estimates).first(count), std::span(sample.truths).first(count),
                        true};
      EXPECT_NEAR(error.update(part), by_name(all_measures(part, {})).at(name).mcse, 1e-12) << name;
    }
  }
}

TEST(StoppingError, DoesNotTakeAPerfectShareForExact) {
  const Sample covered{std::vector<Estimate>(16, {0.5, kNaN, 0, 1}), std::vector<TrueValue>(16, {0.5, 0})};
  EXPECT_NEAR(StoppingError("coverage", {}).update(covered.series()), std::sqrt(0.9 * 0.1 / 16), 1e-12);
  EXPECT_EQ(StoppingError("model_se", {}).update(covered.series()), kInfinity);
}

}  // namespace
}  // namespace simrun::study
