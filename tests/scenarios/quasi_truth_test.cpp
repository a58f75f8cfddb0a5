// The quasi-Monte Carlo truth against closed forms: right, and honest about its error.
#include "study/quasi/quasi_truth.hpp"

#include <cmath>
#include <numbers>

#include "core/error.hpp"
#include "core/parallel.hpp"
#include "scenarios/custom/scenario.hpp"
#include "tests/support/each_target.hpp"

namespace simrun::study {
namespace {

using effects::Contrast;
using scenarios::custom::Spec;

struct Known {
  Spec spec;
  effects::Contrasts contrasts = {};
  double mcse = 0.002;
  double most_rows = 2e7;
};

Truth truth_of(const Known& known, std::uint64_t seed = 1) {
  const auto scenario = scenarios::custom::make_scenario(known.spec, {});
  return quasi_monte_carlo_truth({*scenario, learners::column_index("S"), known.contrasts, random::Key(seed)},
                                 known.mcse, known.most_rows);
}

void expect_rho(const Known& known, double rho) {
  const Truth truth = truth_of(known);
  EXPECT_LE(truth.error, known.mcse);
  EXPECT_NEAR(truth.rho, rho, 4 * truth.error);
}

// alpha = a and beta = a + d, for a standard normal d.
double rho_given_variance(double variance) { return std::sqrt(variance / (variance + 1)); }

TEST(QuasiTruth, KnowsEveryDistributionOfATrialsEffect) {
  const std::vector<std::pair<std::string, double>> variances = {
      {"normal(3, 2)", 4},
      {"lognormal(0, 1)", std::numbers::e * (std::numbers::e - 1)},
      {"uniform(1, 4)", 0.75},
      {"bernoulli(0.3)", 0.21},
      {"exponential(0.5)", 4},
      {"weibull(2, 3)", 9 * (1 - std::numbers::pi / 4)},
      {"gamma(0.5, 2)", 0.125},
      {"student_t(5)", 5.0 / 3},
      {"student_t(2.5)", 5},
      {"beta(2, 0.5)", 8.0 / 175},
      {"poisson(1.5)", 1.5},
      {"poisson(300)", 300},
      {"bernoulli(0.0002)", 0.0002 * 0.9998},
      {"binomial(12, 0.3)", 2.52},
      {"binomial(500, 0.9)", 45},
      {"negative_binomial(2, 1.5)", 2.625}};
  for (const auto& [distribution, variance] : variances) {
    SCOPED_TRACE(distribution);
    expect_rho(
        {{{"a ~ " + distribution, "d ~ normal(0, 1)"}, {"S ~ normal(a * Z, 1)", "Y ~ normal(S + d * Z, 1)"}}},
        rho_given_variance(variance));
  }
}

// Each has the mean m, so alpha = a. The outcome's own draw is averaged away where a rule allows it.
TEST(QuasiTruth, KnowsEveryDistributionOfAParticipantsMarkerAndOutcome) {
  for (const std::string draw :
       {"normal(m, 1)", "lognormal(log(m) - m / 2, sqrt(m))", "uniform(m^2, 2 * m - m^2)", "bernoulli(m)",
        "exponential(1 / m)", "weibull(0.5, m / 2)", "gamma(2 * m, 2)", "gamma(4, 4 / m)",
        "beta(3 * m, 3 - 3 * m)", "poisson(m)", "binomial(3, m / 3)", "negative_binomial(1.5, m)"}) {
    SCOPED_TRACE(draw);
    const std::vector<std::string> trial = {"a ~ uniform(0, 0.4)", "d ~ uniform(0, 0.3)"};
    expect_rho({{trial, {"m = 0.2 + a * Z", "S ~ " + draw, "Y ~ normal(S + d * Z, 1)"}}}, 0.8);
    expect_rho({{trial, {"S ~ normal(a * Z, 1)", "m = 0.2 + (a + d) * Z", "Y ~ " + draw}}}, 0.8);
  }
  expect_rho({{{"a ~ uniform(0, 4)", "d ~ uniform(0, 3)"},
               {"S ~ poisson(40 + a * Z)", "e ~ student_t(4)", "Y = S + d * Z * (1 + e)"}}},
             0.8);
}

TEST(QuasiTruth, KnowsCorrelatedColumnsAndCopulas) {
  const std::vector<std::string> effects = {"S ~ normal(e1 * Z, 1)", "Y ~ normal(e3 * Z, 1)"};
  expect_rho({{{"columns(e1, e3) ~ normal(1, 2, exchangeable = -0.4)"}, effects}}, -0.4);
  expect_rho({{{"columns(e1, e3) ~ normal(1, 2, ar1 = 0.8)"}, effects}}, 0.64);
  // The mean of M1 M3 is the correlation, and that of qnorm(u)^2 is 1.
  expect_rho({{{"a ~ uniform(0, 0.4)", "d ~ uniform(0, 0.3)"},
               {"columns(M1, M3) ~ normal(exchangeable = a * Z)", "S = M1 * M3", "u ~ uniform()",
                "Y = (a + d) * Z * qnorm(u)^2 + tanh(M2)"}}},
             0.8);
}

// One trial in 2,000 has 10 more, however that is written.
TEST(QuasiTruth, FindsANarrowClassOfTrials) {
  const std::vector<std::pair<std::string, std::string>> forms = {
      {"10 * (w > 0.5 & w < 0.5005)", "0"},
      {"ifelse(w < 0.5, 0, ifelse(w < 0.5005, 10, 0))", "0"},
      {"0", "10 * (floor(2000 * w) == 777)"},
      {"10 * exp(-pi / 2 * ((w - 0.3) / 0.0005)^2)", "0"}};
  for (const auto& [in_trial, in_participant] : forms) {
    SCOPED_TRACE(in_trial + in_participant);
    const Known known = {
        {{"a ~ normal()", "v ~ normal()", "w ~ uniform()", "b = 0.8 * a + 0.6 * v + " + in_trial},
         {"S ~ normal(a * Z, 1)", "Y ~ normal((b + " + in_participant + ") * Z, 1)"}},
        {},
        0.002,
        1e8};
    expect_rho(known, 0.8 / std::sqrt(1 + 100 * 0.0005 * 0.9995));
  }
  const Known beyond_the_cap = {
      {{"a ~ normal()", "w ~ uniform()"},
       {"S ~ normal(a * Z, 1)", "Y ~ normal((a + 50 * (abs(w - 0.3) < 1e-5)) * Z, 1)"}}};
  EXPECT_EQ(truth_of(beyond_the_cap).error, kInfinity);
}

TEST(QuasiTruth, ReachesAHeavyTailThatALightOneHides) {
  for (int seed = 0; seed < 6; ++seed) {
    const Truth truth = truth_of(
        {{{"a ~ normal()", "d ~ student_t(2.5)"}, {"S ~ normal(a * Z, 1)", "Y ~ normal(S + 0.1 * d * Z, 1)"}},
         {},
         1e-4},
        seed);
    EXPECT_LE(truth.error, 1e-4);
    EXPECT_NEAR(truth.rho, rho_given_variance(20), 4 * truth.error);
  }
}

// Pareto's law with the index 2.5, whose variance is 20 / 9.
TEST(QuasiTruth, AllowsForATailThatNoPointReaches) {
  for (int seed = 0; seed < 8; ++seed) {
    const Truth truth = truth_of({{{"u ~ uniform()", "a = u^-0.4", "d ~ normal()"},
                                   {"S ~ normal(a * Z, 1)", "Y ~ normal(S + d * Z, 1)"}},
                                  {},
                                  0.002,
                                  5e6},
                                 seed);
    EXPECT_GT(truth.error, 0.002);
    EXPECT_TRUE(std::isinf(truth.error) ||
                std::abs(truth.rho - rho_given_variance(20.0 / 9)) < 3 * truth.error);
  }
}

TEST(QuasiTruth, DrawsAnOutcomeThatTheMarkerReads) {
  // alpha = a + d, of which an averaged Y would leave only a.
  expect_rho({{{"a ~ uniform(0, 4)", "d ~ uniform(0, 3)"},
               {"Y ~ normal(a * Z, sqrt(1 + d * Z))", "S = Y + (Y - a * Z)^2"}}},
             0.8);
}

const std::vector<std::string> kNormalEffects = {"a ~ normal(0.5, 0.4)", "d ~ normal(0, 0.3)"};
constexpr effects::Contrasts kLogRatioOfOutcome = {Contrast::difference, Contrast::log_ratio};

TEST(QuasiTruth, FindsLogRatiosOfRareEvents) {
  const std::string marker = "S ~ normal(a * Z, 1)";
  expect_rho({{kNormalEffects, {marker, "Y ~ bernoulli(1e-7 * exp(d * Z - S))"}}, kLogRatioOfOutcome}, -0.8);
  // No rule averages this one, and the first trials have two events an arm.
  expect_rho({{kNormalEffects, {marker, "u ~ uniform()", "Y = u < 0.008 * exp((d - a) * Z)"}},
              kLogRatioOfOutcome,
              0.005,
              2e8},
             -0.8);
  for (const std::string onset :
       {"exponential(1e-8 * exp(d * Z - S))", "weibull(2, 1e4 * exp((S - d * Z) / 2))"}) {
    expect_rho(
        {{kNormalEffects, {marker, "T ~ " + onset, "time = min(T, 5)", "Y = T <= 5"}, {"Y", "time", 3}, "T"},
         kLogRatioOfOutcome},
        -0.8);
  }
}

TEST(QuasiTruth, FindsLogOddsRatiosAndLogHazardRatios) {
  const std::string marker = "S ~ normal(a * Z, 1)";
  expect_rho({{kNormalEffects, {marker, "Y ~ bernoulli(expit((a + d) * Z))"}},
              {Contrast::difference, Contrast::log_odds_ratio}},
             0.8);
  Spec spec = {
      kNormalEffects,
      {marker, "T ~ exponential(exp((a + d) * Z))", "C ~ exponential(1)", "time = min(T, C)", "Y = T <= C"},
      {"Y", "time", kInfinity}};
  spec.truth_is_censored = true;
  expect_rho({spec, {Contrast::difference, Contrast::log_hazard_ratio}, 0.004}, 0.8);
}

TEST(QuasiTruth, StatesItsErrorHonestly) {
  // alpha = a p and beta = a + d, with E[a^2] = 0.41, E[p] = 1/2 and E[p^2] = 1/3.
  const Known known = {{{"a ~ normal(0.5, 0.4)", "d ~ normal(0, 0.3)", "p ~ uniform()"},
                        {"X ~ bernoulli(p)", "S ~ normal(a * Z * X, 1)", "Y ~ normal((a + d) * Z, 1)"}}};
  const double rho = 0.08 / std::sqrt((0.41 / 3 - 0.0625) * 0.25);
  constexpr int kRuns = 60;
  double sum = 0, squares = 0;
  for (int seed = 0; seed < kRuns; ++seed) {
    const Truth truth = truth_of(known, seed);
    sum += (truth.rho - rho) / truth.error;
    squares += square((truth.rho - rho) / truth.error);
  }
  EXPECT_NEAR(sum / kRuns, 0, 3.5 / std::sqrt(kRuns));
  EXPECT_NEAR(std::sqrt(squares / kRuns), 1, 3.5 / std::sqrt(2 * kRuns));
}

TEST(QuasiTruth, SaysWhenRhoDoesNotExistOrTheCapIsReached) {
  const std::string outcome = "Y ~ normal(S + d * Z, 1)";
  for (const std::string marker : {"S ~ normal(a, 1)", "S ~ normal(100 * a + 0.3 * Z, 1)"}) {
    const Truth same_in_all = truth_of({{kNormalEffects, {marker, outcome}}});
    EXPECT_TRUE(std::isnan(same_in_all.rho) && std::isnan(same_in_all.error)) << marker << same_in_all.error;
  }
  const Truth capped = truth_of({{kNormalEffects, {"S ~ bernoulli(expit(a * Z))", outcome}}, {}, 1e-6, 3e6});
  EXPECT_GT(capped.error, 1e-6);
  EXPECT_LT(capped.error, 0.01);
  const Truth no_variance = truth_of(
      {{{"a ~ student_t(1)", "d ~ student_t(1)"}, {"S ~ normal(a * Z, 1)", outcome}}, {}, 5e-4, 3e6});
  EXPECT_GT(no_variance.error, 0.01);
}

TEST(QuasiTruth, StopsAtAFailingStatementUnlessOnlyItsOwnFarPointsMeetIt) {
  const auto with_limit = [](const std::string& sds) {
    return Known{{{"u ~ normal(0, 1)", "d ~ uniform(0, 1)"},
                  {"S ~ normal(u * Z, sqrt(" + sds + " - u))", "Y ~ normal(S + sqrt(12) * d * Z, 1)"}}};
  };
  expect_rho(with_limit("4.2"), rho_given_variance(1));
  EXPECT_THROW(truth_of(with_limit("3")), InputError);
}

TEST(QuasiTruth, IsTheSameOnEveryTargetAndAnyThreads) {
  const Known known = {{kNormalEffects, {"S ~ gamma(2 + abs(a) * Z, 1)", "Y ~ bernoulli(expit(d * Z - S))"}},
                       kLogRatioOfOutcome,
                       0.01};
  Truth first;
  with_threads(1, [&] { first = truth_of(known); });
  on_each_target([&] { with_threads(3, [&] { EXPECT_EQ(truth_of(known).rho, first.rho); }); });
}

}  // namespace
}  // namespace simrun::study
