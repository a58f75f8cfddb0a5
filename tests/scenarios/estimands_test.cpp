// The truth of every estimand, by each method: against closed forms, and against the other methods.
#include "study/estimands.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "scenarios/custom/scenario.hpp"
#include "scenarios/registry.hpp"
#include "study/monte_carlo_truth.hpp"
#include "study/quasi/quasi_truth.hpp"

namespace simrun::study {
namespace {

using ExactValues = std::map<std::string, double>;

std::vector<const Estimand*> every_estimand() {
  std::vector<const Estimand*> all;
  for (const Estimand& estimand : estimands()) all.push_back(&estimand);
  return all;
}

// Of beta = intercept + slope alpha + an independent residual.
ExactValues of_line(double sd_alpha, double intercept, double slope, double residual_sd) {
  const double rho = slope * sd_alpha / std::hypot(slope * sd_alpha, residual_sd);
  return {{"rho", rho},
          {"r_squared", rho * rho},
          {"slope", slope},
          {"intercept", intercept},
          {"residual_sd", residual_sd}};
}

void expect_values(const Truth& truth, const ExactValues& exact, double largest_error) {
  for (const auto& [name, value] : exact) {
    const TrueValue found = true_value(*find_estimand(name), truth);
    EXPECT_NEAR(found.value, value, 4 * found.error + 1e-12) << name;
    EXPECT_LE(found.error, largest_error) << name;
  }
}

// alpha = a, with a standard deviation of 0.4, and beta = 0.3 - 1.5 a + d, where d has 0.2.
std::shared_ptr<const Scenario> line_scenario() {
  return scenarios::custom::make_scenario(
      {{"a ~ gamma(4, 5)", "d ~ student_t(6)"},
       {"S ~ gamma(1 + a * Z, 1)", "Y ~ normal(-1.5 * S + (0.3 + d * sqrt(0.04 / 1.5)) * Z, 1)"}},
      {});
}

TEST(Estimands, FollowTheClosedFormOfTheProofOfConcept) {
  // alpha = b ~ N(0.5, 0.09), and beta = b c + d, where c = 1 - 1.25 U(0.3, 0.7).
  const ExactValues exact = of_line(0.3, 0, 0.375, std::sqrt(0.34 * square(1.25 * 0.4) / 12 + 0.01));
  const auto scenario =
      scenarios::make_scenario(scenarios::built_in_scenarios()[0], {{"sd_direct", 0.1}, {"sd_slope", 0}});
  const learners::FittedIndex marker = learners::column_index("S");
  const std::vector<const Estimand*> all = every_estimand();
  const TruthRequest request = {*scenario, marker, {}, random::Key(1), {}, all};
  expect_values(scenario->exact_truth("S", {}).value_or(Truth()), exact, 1e-6);
  expect_values(scenario->quadrature(marker, {}, all), exact, 1e-4);
  expect_values(quasi_monte_carlo_truth(request, 5e-4, 5e7), exact, 1e-3);
  expect_values(monte_carlo_truth(request, 20000, 400), exact, 0.01);
}

TEST(Estimands, AgreeAcrossMethodsForTheVaccinesLogRatios) {
  constexpr effects::Contrasts kRatios = {effects::Contrast::log_ratio, effects::Contrast::log_ratio};
  const auto scenario = scenarios::make_scenario(scenarios::built_in_scenarios()[1], {});
  learners::FittedIndex risk;
  risk.models.emplace_back().predictor.products = {
      {0.3, {{formula::parse_expression("expit(X1 - 1.2 * S - X3)")}}}};
  const std::vector<const Estimand*> all = every_estimand();
  const TruthRequest request = {*scenario, risk, kRatios, random::Key(2), {}, all};
  const Truth exact = scenario->quadrature(risk, kRatios, all);
  ExactValues values;
  for (const Estimand* estimand : all)
    values[std::string(estimand->name)] = true_value(*estimand, exact).value;
  expect_values(exact, values, 2e-4);
  expect_values(quasi_monte_carlo_truth(request, 5e-4, 5e7), values, 2e-3);
  expect_values(monte_carlo_truth(request, 2000, 20000), values, 0.02);
}

TEST(Estimands, HaveHonestErrors) {
  const auto scenario = line_scenario();
  const learners::FittedIndex marker = learners::column_index("S");
  constexpr int kRuns = 40;
  for (const bool quasi : {true, false}) {
    std::map<std::string, double> squares;
    for (int seed = 0; seed < kRuns; ++seed) {
      const TruthRequest request = {*scenario, marker, {}, random::Key(seed)};
      const Truth truth =
          quasi ? quasi_monte_carlo_truth(request, 0.01, 5e7) : monte_carlo_truth(request, 1000, 400);
      for (const auto& [name, value] : of_line(0.4, 0.3, -1.5, 0.2)) {
        const TrueValue found = true_value(*find_estimand(name), truth);
        squares[name] += square((found.value - value) / found.error);
      }
    }
    for (const auto& [name, sum] : squares)
      EXPECT_NEAR(std::sqrt(sum / kRuns), 1, 3.5 / std::sqrt(2 * kRuns)) << name << quasi;
  }
}

TEST(Estimands, AreMadePreciseWithoutChangingRho) {
  const auto scenario = line_scenario();
  const learners::FittedIndex marker = learners::column_index("S");
  const std::vector<const Estimand*> all = every_estimand();
  constexpr double kTarget = 5e-4;
  int needing_more_work = 0;
  for (int seed = 0; seed < 8; ++seed) {
    const Truth alone = quasi_monte_carlo_truth({*scenario, marker, {}, random::Key(seed)}, kTarget, 5e7);
    const Truth with_all =
        quasi_monte_carlo_truth({*scenario, marker, {}, random::Key(seed), {}, all}, kTarget, 5e7);
    EXPECT_EQ(with_all.rho, alone.rho);
    needing_more_work += largest_error(all, alone.moments, alone.moment_errors) > kTarget;
    EXPECT_LE(largest_error(all, with_all.moments, with_all.moment_errors), kTarget);
    expect_values(with_all, of_line(0.4, 0.3, -1.5, 0.2), 4 * kTarget);
  }
  EXPECT_GT(needing_more_work, 0);
}

TEST(Estimands, HaveALineWhereBetaIsTheSameInAllTrials) {
  const auto scenario =
      scenarios::custom::make_scenario({{"a ~ normal()"}, {"S ~ normal(a * Z)", "Y ~ normal(0.7 * Z)"}}, {});
  const Truth truth =
      quasi_monte_carlo_truth({*scenario, learners::column_index("S"), {}, random::Key(1)}, 5e-4, 5e7);
  EXPECT_TRUE(std::isnan(truth.rho));
  expect_values(truth, {{"slope", 0}, {"intercept", 0.7}, {"residual_sd", 0}}, 1e-4);
}

TEST(Estimands, OfRhoAloneNeedNoMoments) {
  const Truth stored = {-0.5, 0.001};
  const TrueValue r_squared = true_value(*find_estimand("r_squared"), stored);
  EXPECT_EQ(r_squared.value, 0.25);
  EXPECT_NEAR(r_squared.error, 0.001, 1e-8);
  EXPECT_FALSE(lacks_moments(std::vector{find_estimand("rho"), find_estimand("r_squared")}, stored));
  EXPECT_TRUE(lacks_moments(every_estimand(), stored));
}

}  // namespace
}  // namespace simrun::study
