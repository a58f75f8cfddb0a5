// The quasi-Monte Carlo truth with a reference index, against quadrature.
#include <gtest/gtest.h>

#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "scenarios/registry.hpp"
#include "study/quasi/quasi_truth.hpp"

namespace simrun::study {
namespace {

class ReferenceIndex : public testing::Test {
 protected:
  static constexpr double kMostRows = 5e7;

  ReferenceIndex() {
    for (const Estimand& estimand : estimands()) all.push_back(&estimand);
  }

  static learners::FittedIndex index_of(const std::string& expression) {
    learners::FittedIndex index;
    index.models.emplace_back().predictor.products = {{1, {{formula::parse_expression(expression)}}}};
    return index;
  }

  TruthRequest request(const learners::FittedIndex& index, std::uint64_t seed, Estimands wanted = {}) const {
    return {*scenario, index, contrasts, random::Key(seed), {}, wanted};
  }

  Truth exact(const learners::FittedIndex& index) const {
    return scenario->quadrature(index, contrasts, all);
  }

  // Over seeds, each estimand's error divided by the stated one has a root mean square of 1.
  template <class ReferenceOf>
  void expect_honesty(double mcse, const ReferenceOf& reference_of) const {
    constexpr int kRuns = 40;
    const Truth right = exact(fit);
    std::map<std::string_view, double> squares;
    for (int seed = 0; seed < kRuns; ++seed) {
      const Reference& reference = reference_of(seed);
      const Truth truth = quasi_monte_carlo_truth(request(fit, seed), mcse, kMostRows, &reference);
      ASSERT_GT(truth.shared_error, 0);
      for (const Estimand* estimand : all) {
        const TrueValue found = true_value(*estimand, truth);
        squares[estimand->name] += square((found.value - true_value(*estimand, right).value) / found.error);
      }
    }
    for (const auto& [name, sum] : squares)
      EXPECT_NEAR(std::sqrt(sum / kRuns), 1, 3.5 / std::sqrt(2 * kRuns)) << name;
  }

  std::shared_ptr<const Scenario> scenario = scenarios::make_scenario(scenarios::built_in_scenarios()[1], {});
  effects::Contrasts contrasts = {effects::Contrast::log_ratio, effects::Contrast::log_ratio};
  std::vector<const Estimand*> all;
  learners::FittedIndex fit = index_of("0.3 * expit(X1 - 1.2 * S - X3)");
  // It reads a column that the fit does not.
  learners::FittedIndex like = index_of("0.25 * expit(0.9 * X1 - 1.1 * S - 1.2 * X3 + 0.1 * X2)");
};

TEST_F(ReferenceIndex, LeavesAnHonestErrorInTheDifference) {
  const Reference reference = {like, exact(like)};
  expect_honesty(0.01, [&](int) -> const Reference& { return reference; });
}

TEST_F(ReferenceIndex, AddsItsOwnErrorWhateverItsScaleAndSign) {
  contrasts.index = effects::Contrast::difference;
  like = index_of("-40 * expit(0.9 * X1 - 1.1 * S - 1.2 * X3)");
  expect_honesty(0.02, [&](int seed) {
    return Reference{like, quasi_monte_carlo_truth(request(like, 100 + seed), 0.01, kMostRows)};
  });
}

TEST_F(ReferenceIndex, ReachesTheTargetWithLessWork) {
  constexpr double kTarget = 5e-4, kFewRows = 3e5;
  const std::optional<Reference> reference =
      worthwhile_reference(request(like, 1), fit, kTarget, 8 * kMostRows);
  ASSERT_TRUE(reference);
  const Truth truth = quasi_monte_carlo_truth(request(fit, 2), kTarget, kFewRows, &*reference);
  EXPECT_LE(truth.error, kTarget);
  EXPECT_NEAR(truth.rho, exact(fit).rho, 4 * truth.error);
  EXPECT_GT(quasi_monte_carlo_truth(request(fit, 2), kTarget, kFewRows).error, kTarget);

  const Truth with_all = quasi_monte_carlo_truth(request(fit, 2, all), kTarget, kMostRows, &*reference);
  EXPECT_EQ(with_all.rho, truth.rho);
  EXPECT_LE(largest_error(all, with_all.moments, with_all.moment_errors), kTarget);
}

TEST_F(ReferenceIndex, IsDoneWithoutWhereItWouldNotHelp) {
  EXPECT_FALSE(worthwhile_reference(request(like, 1), fit, 0.05, kMostRows));  // one sweep is enough
  EXPECT_FALSE(worthwhile_reference(request(like, 1), fit, 1e-5, 1e6));        // it cannot be known so well
  EXPECT_FALSE(worthwhile_reference(request(like, 1), index_of("exp(S * X2 / 3)"), 5e-4, kMostRows));

  const Reference rough = {like, quasi_monte_carlo_truth(request(like, 1), 0.05, kMostRows)};
  const double target = rough.truth.error / 2;
  const Truth truth = quasi_monte_carlo_truth(request(fit, 2), target, kMostRows, &rough);
  EXPECT_EQ(truth.shared_error, 0);
  EXPECT_EQ(truth.rho, quasi_monte_carlo_truth(request(fit, 2), target, kMostRows).rho);
}

}  // namespace
}  // namespace simrun::study
