#include "meta/weighted_regression.hpp"

#include <gtest/gtest.h>

#include <vector>

namespace simrun::meta {
namespace {

std::vector<effects::TrialEffect> published_six() {
  return {{-0.5, -0.3, 0.01, 0.01, 0}, {-0.2, -0.25, 0.01, 0.04, 0}, {0.1, 0.12, 0.01, 0.02, 0},
          {-0.7, -0.4, 0.01, 0.05, 0}, {0, -0.1, 0.01, 0.03, 0},     {-0.35, -0.05, 0.01, 0.015, 0}};
}

// The expected values are those of R's lm and confint.
TEST(WeightedRegression, AgreesWithLm) {
  const std::vector<double> sizes = {300, 120, 800, 90, 450, 200};
  const WeightedRegression by_size = weighted_regression(published_six(), sizes, 0.9);
  EXPECT_NEAR(by_size.intercept.lower, -0.0908666073947, 1e-11);
  EXPECT_NEAR(by_size.intercept.upper, 0.108787906142, 1e-11);
  EXPECT_NEAR(by_size.slope.lower, 0.2305837169472, 1e-11);
  EXPECT_NEAR(by_size.r_squared.estimate, 0.756252430822, 1e-11);
  EXPECT_NEAR(by_size.r_squared.lower, 0.353655638620, 1e-11);
  EXPECT_EQ(by_size.r_squared.upper, 1);

  const WeightedRegression by_precision = weighted_regression(published_six(), {}, 0.9);
  EXPECT_EQ(by_precision.weighting, WeightedRegression::Weighting::precision);
  EXPECT_NEAR(by_precision.slope.upper, 0.938962372122, 1e-11);
  EXPECT_NEAR(by_precision.r_squared.estimate, 0.702579902740, 1e-11);
}

TEST(WeightedRegression, EqualAlphasHaveNoLine) {
  std::vector<effects::TrialEffect> trials = published_six();
  for (effects::TrialEffect& trial : trials) trial.alpha = 0.1;
  EXPECT_EQ(weighted_regression(trials, {}, 0.95).slope.cause.name(), "variance_alpha_not_positive");
}

}  // namespace
}  // namespace simrun::meta
