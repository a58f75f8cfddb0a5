#include "meta/verdict.hpp"

#include <gtest/gtest.h>

#include "examples.hpp"
#include "meta/calibrated.hpp"
#include "meta/moments.hpp"
#include "meta/reml.hpp"
#include "meta/small_sample.hpp"

namespace simrun::meta {
namespace {

Rating rating_for(double lower, double upper) { return rating_of({.lower = lower, .upper = upper}); }

TEST(Verdict, RatesTheSizeOfRho) {
  EXPECT_EQ(rating_for(0.85, 1), Rating::strong);
  EXPECT_EQ(rating_for(-0.99, -0.85), Rating::strong);
  EXPECT_EQ(rating_for(-0.7, 0.7), Rating::weak);
  EXPECT_EQ(rating_for(0.849, 1), Rating::undecided);
  EXPECT_EQ(rating_for(-0.9, 0.9), Rating::undecided);
  EXPECT_EQ(rating_for(-0.71, 0), Rating::undecided);
  EXPECT_EQ(rating_for(kNaN, kNaN), Rating::undecided);
}

TEST(Verdict, IsNotStrongUnderACauseThatBarsIt) {
  EXPECT_EQ(rating_of({.lower = 0.9, .upper = 1, .cause = "no_skill"}), Rating::undecided);
  EXPECT_EQ(rating_of({.lower = 0.9, .upper = 1, .cause = "few_events"}), Rating::strong);
  EXPECT_EQ(rating_of({.lower = 0, .upper = 0.5, .cause = "no_skill"}), Rating::weak);
}

TEST(Verdict, IsTheCalibratedIntervalWhenNoTrialOverturnsIt) {
  random::Stream stream(random::Key(1));
  for (const auto& [rho, rating] :
       {std::pair{-0.97, Rating::strong}, {0.0, Rating::weak}, {0.8, Rating::undecided}}) {
    const Effects trials = simulated_trials(stream, 40, rho, 0.005);
    const Judgement judgement = judge(trials, Variances::known);
    EXPECT_EQ(rating_of(judgement.rho), rating);
    EXPECT_EQ(judgement.rho.lower, calibrated(trials, 0.95).lower);
    EXPECT_EQ(judgement.rho.upper, calibrated(trials, 0.95).upper);
    EXPECT_EQ(judge(trials, Variances::rough).rho.lower, small_sample(trials, 0.95).lower);
  }
}

TEST(Verdict, IsNotMadeStrongByOneOutlyingTrial) {
  random::Stream stream(random::Key(2));
  for (const std::size_t count : {6, 60}) {
    Effects trials = simulated_trials(stream, count, 0, 0.01);
    trials[4].alpha = trials[4].beta = 60;
    const Judgement judgement = judge(trials, Variances::known);
    EXPECT_EQ(rating_of(judgement.before_leaving_out), Rating::strong);
    EXPECT_EQ(rating_of(judgement.rho), Rating::undecided);
    ASSERT_EQ(judgement.overturning.size(), 1U);
    EXPECT_EQ(judgement.overturning.front().trial, 4U);
  }
}

TEST(Verdict, ChecksVeryManyTrialsAsTheFullSearchWould) {
  random::Stream stream(random::Key(3));
  for (const auto& [rho, noise] : {std::pair{0.95, 0.1}, {0.0, 1.0}, {-0.999, 0.5}}) {
    Effects trials = simulated_trials(stream, 120, rho, noise);
    if (rho == 0) trials[4].alpha = trials[4].beta = 60;
    for (const WithoutTrial& found : without_each_trial(trials, Variances::known, calibrated(trials, 0.95))) {
      Effects others = trials;
      others.erase(others.begin() + static_cast<std::ptrdiff_t>(found.trial));
      const Inference expected = calibrated(others, 0.95);
      EXPECT_NEAR(found.rho.lower, expected.lower, 1e-4) << rho;
      EXPECT_NEAR(found.rho.upper, expected.upper, 1e-4) << rho;
    }
  }
}

TEST(Verdict, HoldsTheRemlIntervalWhenSmallTrialsAgreeTooWell) {
  const Effects trials = with_sampling(eight_trials(), {0.1, 0.08, -0.03});
  ASSERT_GT(moment_correlation(trials).estimate, 1);
  const Judgement judgement = judge(trials, Variances::rough);
  EXPECT_TRUE(judgement.with_reml);
  EXPECT_EQ(judgement.before_leaving_out.lower,
            std::min(reml(trials, 0.95).lower, small_sample(trials, 0.95).lower));
}

}  // namespace
}  // namespace simrun::meta
