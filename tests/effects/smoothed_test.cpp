#include "effects/smoothed.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

namespace simrun::effects {
namespace {

constexpr TrialEffect kOnRisks{.alpha = 1, .var_alpha = 0.01};

TEST(Smoothed, KeepsATrialWithAnEmptyArm) {
  const TrialEvents counts{{6, 99}, {0, 99}};
  // A pooled ratio of 0.5 splits the 6 events into 4 and 2.
  const TrialEffect risks = smoothed(kOnRisks, counts, 0.5, Contrast::log_ratio);
  EXPECT_DOUBLE_EQ(risks.beta, std::log(0.5 / 6.5));
  EXPECT_DOUBLE_EQ(risks.var_beta, 1 / 4.5 + 1 / 2.5 - 2 / 100.0);
  const TrialEffect odds = smoothed(kOnRisks, counts, 0.5, Contrast::log_odds_ratio);
  EXPECT_DOUBLE_EQ(odds.beta, std::log(0.5 / 99.5 / (6.5 / 93.5)));
  EXPECT_DOUBLE_EQ(odds.var_beta, 1 / 4.5 + 1 / 95.5 + 1 / 2.5 + 1 / 97.5);
}

TEST(Smoothed, HasAVarianceThatDoesNotMoveWithTheError) {
  EXPECT_EQ(smoothed(kOnRisks, {{9, 200}, {1, 100}}, 0.4, Contrast::log_ratio).var_beta,
            smoothed(kOnRisks, {{4, 200}, {6, 100}}, 0.4, Contrast::log_ratio).var_beta);
}

TEST(Smoothed, GivesNoEffectWithoutEvents) {
  EXPECT_FALSE(smoothed(kOnRisks, {{0, 50}, {0, 50}}, 0.5, Contrast::log_ratio).finite());
}

TEST(Smoothed, PoolsARatioThatTheTrialsShare) {
  const std::vector<TrialEvents> trials = {{{4e3, 1e4}, {4e3, 4e4}}, {{2e3, 1e5}, {250, 5e4}}};
  EXPECT_NEAR(pooled_ratio(trials, Contrast::log_ratio), 0.25, 1e-4);
}

}  // namespace
}  // namespace simrun::effects
