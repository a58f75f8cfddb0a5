#include "meta/effect_intervals.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

namespace simrun::meta {
namespace {

// With a variance of 2.5 over five trials: qt(0.975, 4), and 4 * 2.5 / qchisq(c(0.975, 0.025), 4) in R.
TEST(EffectIntervals, AreExactWithEqualSamplingVariances) {
  using effects::TrialEffect;
  for (const double sampling : {0.0, 0.5, 1.0}) {
    std::vector<TrialEffect> trials;
    for (const double alpha : {1, 2, 3, 4, 5}) trials.push_back({alpha, 0, sampling, 1, 0});
    const EffectIntervals found =
        effect_intervals(trials, &TrialEffect::alpha, &TrialEffect::var_alpha, 0.95);
    EXPECT_NEAR(found.mean.upper, 3 + 2.776445105 * std::sqrt(0.5), 1e-8);
    EXPECT_NEAR(found.variance.lower, std::max(0.0, 10 / 11.14328678 - sampling), 1e-7);
    EXPECT_NEAR(found.variance.upper, 10 / 0.4844185571 - sampling, 1e-7);
  }
}

}  // namespace
}  // namespace simrun::meta
