#include "meta/calibrated.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "examples.hpp"
#include "meta/moments.hpp"
#include "meta/reml.hpp"

namespace simrun::meta {
namespace {

// Without sampling error a trial's score is its influence on Pearson's r, and the profile likelihood is a
// function of Fisher's z.
Inference calibrated_for_exact_trials(const Effects& trials, double level) {
  const Moments moments = estimate_moments(trials);
  const double r = moments.observed.correlation(), n = static_cast<double>(trials.size());
  double squares = 0;
  for (const effects::TrialEffect& trial : trials) {
    const double x = (trial.alpha - moments.mean_alpha) / std::sqrt(moments.observed.var_alpha);
    const double y = (trial.beta - moments.mean_beta) / std::sqrt(moments.observed.var_beta);
    squares += square((x * y - r * (x * x + y * y) / 2) / (1 - 1 / n) / (1 - r * r));
  }
  const double kappa = std::max(1.1, (n + 1) / (n - 1) * squares / n);
  const double margin = std::asinh(student_multiplier(level, n - 2) * std::sqrt(kappa / (n - 2)));
  return {r, kNaN, std::tanh(std::atanh(r) - margin), std::tanh(std::atanh(r) + margin)};
}

TEST(Calibrated, HasAClosedFormWithoutSamplingError) {
  random::Stream stream(random::Key(1));
  for (const std::size_t count : {4, 9, 40, 200}) {
    for (const bool skewed : {false, true}) {
      for (const double level : {0.8, 0.95}) {
        const Effects trials = simulated_trials(stream, count, skewed ? 0.9 : -0.4, 0, skewed);
        const Inference found = calibrated(trials, level),
                        expected = calibrated_for_exact_trials(trials, level);
        EXPECT_NEAR(found.estimate, expected.estimate, 1e-5) << count;
        EXPECT_NEAR(found.lower, expected.lower, 1e-4) << count;
        EXPECT_NEAR(found.upper, expected.upper, 1e-4) << count;
      }
    }
  }
}

TEST(Calibrated, HoldsTheRemlIntervalInAnyUnits) {
  const Inference found = calibrated(eight_trials(), 0.95), narrow = reml(eight_trials(), 0.95);
  EXPECT_EQ(found.estimate, narrow.estimate);
  EXPECT_LT(found.lower, narrow.lower);
  EXPECT_GE(found.upper, narrow.upper);
  EXPECT_NEAR(calibrated(in_units(eight_trials(), 1e5, -1e-4), 0.95).upper, -found.lower, 1e-6);
}

TEST(Calibrated, IsHardlyMovedByATrialThatSaysNextToNothing) {
  Effects trials = eight_trials();
  const Inference before = calibrated(trials, 0.95);
  trials.push_back({9, -12, 100, 100, 0});
  EXPECT_NEAR(calibrated(trials, 0.95).lower, before.lower, 0.01);
}

TEST(Calibrated, RulesOutNothingWhereAnEffectDoesNotVary) {
  Effects trials = with_sampling(eight_trials(), {0.01, 0.01, 0});
  for (effects::TrialEffect& trial : trials) trial.beta = 0.3;
  const Inference found = calibrated(trials, 0.95);
  EXPECT_EQ(found.lower, -1);
  EXPECT_EQ(found.upper, 1);
}

TEST(Calibrated, CoversWithFewTrialsWhereRemlDoesNot) {
  constexpr int kSets = 2000;
  random::Stream stream(random::Key(2));
  int covered = 0, by_reml = 0;
  const auto covers = [](const Inference& rho) { return rho.lower <= 0.7 && 0.7 <= rho.upper ? 1 : 0; };
  for (int set = 0; set < kSets; ++set) {
    const Effects trials = simulated_trials(stream, 6, 0.7, 0.01);
    covered += covers(calibrated(trials, 0.95));
    by_reml += covers(reml(trials, 0.95));
  }
  const double fewest = 0.95 * kSets - 3 * std::sqrt(0.95 * 0.05 * kSets);
  EXPECT_GT(covered, fewest);
  EXPECT_LT(by_reml, fewest);
}

}  // namespace
}  // namespace simrun::meta
