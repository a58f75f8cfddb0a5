#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "scenarios/custom/scenario.hpp"

namespace simrun::scenarios::custom {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;
using Names = std::vector<std::string>;
using Drawn = std::map<std::string, std::vector<double>>;

// One arm of each trial. Without `wanted`, all the columns.
Drawn draw_arms(const study::Scenario& scenario, bool truth, bool treated, int trials, Names wanted = {}) {
  const Names columns = scenario.columns();
  if (wanted.empty()) wanted = columns;
  const auto sampler = truth ? scenario.truth_sampler(wanted) : scenario.sampler(wanted);
  sampler->seed(random::Key(5));
  Drawn drawn;
  for (int trial = 0; trial < trials; ++trial) {
    sampler->next_trial(1000);
    sampler->next_block(!treated, 3);
    const auto block = sampler->next_block(treated, 500);
    for (const std::string& name : wanted) {
      const float* values = block[std::ranges::find(columns, name) - columns.begin()];
      drawn[name].insert(drawn[name].end(), values, values + 500);
    }
  }
  return drawn;
}

// Within 4 standard errors, for independent values. Missing ones count as 0.
void expect_mean(const std::vector<double>& values, double expected) {
  double sum = 0;
  double squares = 0;
  for (const double x : values) {
    if (std::isnan(x)) continue;
    sum += x;
    squares += x * x;
  }
  const double n = values.size();
  EXPECT_NEAR(sum / n, expected, 4 * std::sqrt(squares - sum * sum / n) / n);
}

void expect_refusal(const Spec& spec, const std::string& message, const study::Parameters& parameters = {}) {
  EXPECT_THAT([&] { draw_arms(*make_scenario(spec, parameters), false, true, 20); },
              ThrowsMessage<InputError>(HasSubstr(message)));
}

Spec survival_spec() {
  return {{},
          {"S ~ normal(Z)", "T ~ exponential(0.01 / (1 + Z))", "C ~ exponential(0.02)", "time = min(T, C)",
           "event = T <= C"},
          {"event", "time", 50},
          "T",
          Sampling{"ifelse(event, 1, 0.2)", {"S"}, "w"}};
}

TEST(CustomScenario, ComputesStatementsInOrder) {
  const auto scenario = make_scenario(
      {{"b = 2 * k"}, {"shift = b * Z + cos(pi)", "X ~ uniform(max = 3, 1)", "Y = X^2 + shift"}}, {{"k", 2}});
  EXPECT_THAT(scenario->columns(), ElementsAre("Z", "shift", "X", "Y"));
  for (const bool treated : {true, false}) {
    Drawn drawn = draw_arms(*scenario, false, treated, 40);
    EXPECT_THAT(drawn["Z"], Each(treated ? 1 : 0));
    EXPECT_THAT(drawn["shift"], Each(treated ? 3 : -1));
    expect_mean(drawn["Y"], 13.0 / 3 + (treated ? 3 : -1));
  }
}

TEST(CustomScenario, TrialValuesHoldWithinATrialAndVaryBetween) {
  Drawn drawn = draw_arms(*make_scenario({{"b ~ gamma(3, 2)"}, {"Y = b"}}, {}), false, true, 400);
  std::vector<double> by_trial;
  for (std::size_t first = 0; first < drawn["Y"].size(); first += 500) {
    EXPECT_EQ(drawn["Y"][first], drawn["Y"][first + 499]);
    by_trial.push_back(drawn["Y"][first]);
  }
  expect_mean(by_trial, 1.5);
}

TEST(CustomScenario, DrawsAreIndependentOfEachOther) {
  const Spec spec = {{}, {"A ~ normal()", "B ~ normal()", "Y = A * B"}};
  expect_mean(draw_arms(*make_scenario(spec, {}), false, true, 100)["Y"], 0);
}

TEST(CustomScenario, OtherVariablesChangeNoDraw) {
  const auto small = make_scenario({{"b ~ normal()"}, {"S ~ normal(b)", "Y ~ poisson(exp(S))"}}, {});
  const auto large = make_scenario(
      {{"a ~ beta(1, 2)", "b ~ normal()"}, {"X ~ student_t(3)", "S ~ normal(b)", "Y ~ poisson(exp(S))"}}, {});
  const auto expected = draw_arms(*small, false, true, 3)["Y"];
  EXPECT_EQ(draw_arms(*large, false, true, 3)["Y"], expected);
  EXPECT_EQ(draw_arms(*large, false, true, 3, {"Y"})["Y"], expected);
}

TEST(CustomScenario, SetsSizesAndAllocation) {
  const auto sizes = [](const Names& trial, const study::Parameters& parameters, bool truth = false) {
    const auto scenario = make_scenario({trial, {"Y ~ normal()"}}, parameters);
    const auto sampler = truth ? scenario->truth_sampler(Names{"Y"}) : scenario->sampler(Names{"Y"});
    const study::ArmSizes arms = sampler->next_trial(100);
    return std::vector<std::size_t>{arms.treated, arms.control};
  };
  EXPECT_THAT(sizes({}, {}), ElementsAre(50, 50));
  EXPECT_THAT(sizes({}, {{"allocation", 0.29}}), ElementsAre(29, 71));
  EXPECT_THAT(sizes({"n = 2.996 * trial_size", "allocation = 2/3"}, {}), ElementsAre(200, 100));
  EXPECT_THAT(sizes({"n = 3 * trial_size", "allocation = 2/3"}, {}, true), ElementsAre(50, 50));
}

TEST(CustomScenario, CaseCohortWeightsStandForEveryone) {
  const auto scenario = make_scenario(survival_spec(), {});
  EXPECT_TRUE(scenario->has_missing_values());
  Drawn drawn = draw_arms(*scenario, false, false, 100);
  expect_mean(drawn["event"], 0.01 / 0.03);
  expect_mean(drawn["w"], 1);
  for (std::size_t i = 0; i < drawn["w"].size(); ++i) {
    const double weight = drawn["w"][i];
    ASSERT_EQ(std::isnan(weight), std::isnan(drawn["S"][i]));
    ASSERT_TRUE(drawn["event"][i] == 1 ? weight == 1 : std::isnan(weight) || weight == 5);
  }
}

TEST(CustomScenario, TruthSeesAllMarkersAndNoCensoring) {
  Drawn drawn = draw_arms(*make_scenario(survival_spec(), {}), true, true, 100);
  expect_mean(drawn["event"], 1 - std::exp(-0.005 * 50));
  expect_mean(drawn["S"], 1);
  EXPECT_THAT(drawn["w"], Each(1));
}

// The values are R's.
TEST(CustomScenario, HasTheNormalsFunctionsAndTanh) {
  const std::map<std::string, double> calls = {{"qnorm(0.025 * x)", -1.95996398},
                                               {"qnorm(0.9 * x, 2, sd = 3 * x)", 5.8446547},
                                               {"pnorm(x, 2 * x, 3)", 0.36944134},
                                               {"tanh(-0.7 * x)", -0.604367777}};
  for (const auto& [call, value] : calls) {
    for (const std::string one : {"x = 1", "x ~ uniform(1, 1)"})
      EXPECT_NEAR(draw_arms(*make_scenario({{}, {one, "Y = " + call}}, {}), false, true, 1)["Y"][0], value,
                  2e-6)
          << call;
  }
  expect_refusal({{}, {"u ~ uniform(0, 2)", "Y = qnorm(u)"}}, "Y came out as undefined");
  expect_refusal({{}, {"u ~ uniform()", "Y = qnorm(u, 0, -1)"}}, "Y came out as undefined");
}

TEST(CustomScenario, CorrelatesNormalColumns) {
  for (const bool is_exchangeable : {true, false}) {
    for (const double r : {-1.0 / 3, 0.6, 1.0}) {
      const auto scenario = make_scenario({{},
                                           {std::string("columns(M1, M4) ~ normal(2 * Z, 3, ") +
                                                (is_exchangeable ? "exchangeable" : "ar1") + " = r)",
                                            "Y = 1"}},
                                          {{"r", r}});
      ASSERT_THAT(scenario->columns(), ElementsAre("Z", "M1", "M2", "M3", "M4", "Y"));
      Drawn drawn = draw_arms(*scenario, false, true, 60);
      for (int i = 1; i <= 4; ++i) {
        for (int j = 1; j <= i; ++j) {
          std::vector<double> products = drawn["M" + std::to_string(i)];
          std::ranges::transform(products, drawn["M" + std::to_string(j)], products.begin(),
                                 [](double a, double b) { return (a - 2) * (b - 2); });
          expect_mean(products, 9 * std::pow(r, is_exchangeable ? i != j : i - j));
        }
      }
    }
  }
  expect_refusal({{}, {"columns(M1, M4) ~ normal(exchangeable = -0.4)", "Y = 1"}},
                 "must be between -1 / (columns - 1) and 1");
  expect_refusal({{}, {"columns(M1, M4) ~ normal(ar1 = 1.1)", "Y = 1"}}, "must be between -1 and 1");
  expect_refusal({{}, {"columns(M1, M4) ~ normal(ar1 = 0.1, exchangeable = 0.2)", "Y = 1"}}, "not both");
  expect_refusal({{}, {"Y ~ normal(ar1 = 0.1)"}}, "needs several columns");
}

TEST(CustomScenario, ComputesAClaytonCopulaThatOverflows) {
  const Names in_one = {"Y = (1 + u^(-theta) * (w^(-theta / (1 + theta)) - 1))^(-1 / theta)"};
  const Names in_two = {"a = exp(-theta * log(u))",
                        "Y = (1 + a * (w^(-theta / (1 + theta)) - 1))^(-1 / theta)"};
  const Names as_parameter = {
      "Y ~ normal((1 + u^(-theta) * (w^(-theta / (1 + theta)) - 1))^(-1 / theta), 0)"};
  for (const Names& form : {in_one, in_two, as_parameter}) {
    for (const double theta : {38.0, 200.0}) {
      const Names draws = {"u ~ uniform()", "w ~ uniform()"};
      Names of_participants = draws;
      of_participants.insert(of_participants.end(), form.begin(), form.end());
      Drawn drawn = draw_arms(*make_scenario({{}, of_participants}, {{"theta", theta}}), false, true, 10);
      for (std::size_t i = 0; i < drawn["Y"].size(); ++i) {
        const double u = drawn["u"][i], odds = std::pow(drawn["w"][i], -theta / (1 + theta)) - 1;
        ASSERT_NEAR(drawn["Y"][i] / u, std::pow(std::pow(u, theta) + odds, -1 / theta), 1e-3)
            << form[0] << theta;
      }
    }
  }
}

TEST(CustomScenario, ComputesAFrankCopulaThatCancels) {
  const Names statements = {"u ~ uniform()", "w ~ uniform()",
                            "Y = -log(1 + w * (exp(-theta) - 1) / (w + (1 - w) * exp(-theta * u))) / theta"};
  constexpr double kTheta = 25;
  Drawn drawn = draw_arms(*make_scenario({{}, statements}, {{"theta", kTheta}}), false, true, 10);
  for (std::size_t i = 0; i < drawn["Y"].size(); ++i) {
    const double w = drawn["w"][i], rest = (1 - w) * std::exp(-kTheta * drawn["u"][i]);
    const double exact = std::log((w + rest) / (w * std::exp(-kTheta) + rest)) / kTheta;
    ASSERT_NEAR(drawn["Y"][i], exact, 1e-3 * exact + 1e-7);
  }
}

TEST(CustomScenario, BringsBackWhatLeftTheRange) {
  const auto first = [](const Names& trial, Names participant) {
    participant.insert(participant.begin(), "x ~ uniform(120, 120)");
    return draw_arms(*make_scenario({trial, participant}, {}), false, true, 1)["Y"][0];
  };
  EXPECT_NEAR(first({}, {"Y = log(1 + exp(x))"}), 120, 1e-4);
  EXPECT_NEAR(first({}, {"p = expit(-x)", "Y = log(p)"}), -120, 1e-4);
  EXPECT_NEAR(first({}, {"Y = exp(x) * exp(-x)"}), 1, 1e-4);
  EXPECT_NEAR(first({"b ~ uniform(120, 120)"}, {"Y = (exp(-b) * x)^(1 / b)"}),
              std::exp(std::log(120) / 120 - 1), 1e-6);
  EXPECT_NEAR(first({"b ~ uniform(900, 900)", "c = (1 + exp(b))^(1 / b)"}, {"Y = c"}), std::exp(1), 1e-6);
  EXPECT_EQ(first({}, {"Y = exp(x) < exp(x + 1)"}), 1);
  EXPECT_EQ(first({}, {"Y = exp(-x) > 0"}), 1);
  // R gives 20.73677 for -pnorm(6, lower.tail = FALSE, log.p = TRUE).
  EXPECT_NEAR(first({}, {"p = pnorm(x / 20)", "Y = -log(1 - p)"}), 20.73677, 1e-4);
  EXPECT_NEAR(first({}, {"Y = -log1p(-pnorm(x / 20))"}), 20.73677, 1e-4);
  EXPECT_NEAR(first({}, {"Y = qnorm(pnorm(x / 20))"}), 6, 1e-4);
  EXPECT_NEAR(first({}, {"Y = logit(expit(x / 8))"}), 15, 1e-4);
  // These lose nothing that matters.
  EXPECT_EQ(first({}, {"Y = 1 / (1 + exp(1000 * x))"}), 0);
  EXPECT_EQ(first({}, {"T ~ exponential(0 * exp(x / 100))", "Y = T == Inf"}), 1);
  EXPECT_EQ(first({}, {"T = 1 / (0 * exp(x / 100))", "Y = T == Inf"}), 1);
}

TEST(CustomScenario, StopsAtAnOverflowThatItCannotSettle) {
  expect_refusal({{}, {"u ~ uniform()", "Y = (1 + u^-20000)^(-1 / 20000)"}},
                 "scenario.participant[1] 'Y = (1 + u^-20000)^(-1 / 20000)', at character 5: Y depends on a "
                 "number that overflows");
  expect_refusal({{}, {"V ~ gamma(1 / 38)", "E ~ exponential()", "Y = (1 + E / V)^(-1 / 38)"}},
                 "scenario.participant[2]");
  expect_refusal({{"u ~ uniform(0, 0.1)", "a = u^-400"}, {"Y = (1 + a)^(-1 / 400)"}}, "scenario.trial[1]");
}

TEST(CustomScenario, RefusesBadStatements) {
  expect_refusal({{"boost ~ normal()"}, {"X = 1", "Y ~ normal(bost)"}},
                 "scenario.participant[1] 'Y ~ normal(bost)', at character 12: unknown name 'bost'; did you "
                 "mean 'boost'?");
  expect_refusal({{}, {"Y = S + 1", "S ~ normal()"}},
                 "'S' is used before its definition, which is scenario.participant[1]");
  expect_refusal({{"b = Z"}, {"Y = b"}}, "scenario.trial[0] 'b = Z', at character 5: 'Z' is used before");
  expect_refusal({{}, {"Y = 1", "Y = 2"}}, "'Y' is already defined");
  expect_refusal({{}, {"Z = 1", "Y = 2"}}, "'Z' is given by the program");
  expect_refusal({{}, {"n = 1", "Y = 2"}}, "'n' belongs to the trial");
  expect_refusal({{}, {"Y ~ rnorm(0, 1)"}}, "did you mean 'normal'?");
  expect_refusal({{}, {"Y ~ Z + normal()"}}, "~ takes one distribution");
  expect_refusal({{}, {"Y = Z + normal()"}}, "at character 9: a draw needs a statement of its own");
  expect_refusal({{}, {"Y ~ beta(1)"}}, "'shape2' is missing; write beta(shape1, shape2)");
  expect_refusal({{}, {"Y = readLines('f')"}}, "unknown function 'readLines'");
  expect_refusal({{}, {"y = 1"}},
                 "scenario.outcome: no participant statement defines 'Y'; did you mean 'y'?");
  expect_refusal({{}, {"Y = 1"}}, "no statement reads the parameter 'k'", {{"k", 1}});
  expect_refusal({{"k = 2"}, {"Y = k"}}, "'k' is also a parameter", {{"k", 1}});
  expect_refusal({{"b = 1 / n"}, {"Y = b * Z"}}, "through 'b' it depends on trial_size");
}

TEST(CustomScenario, RefusesBadValuesAsTheyArise) {
  expect_refusal(
      {{}, {"X ~ uniform(0, 1.001)", "Y ~ bernoulli(X)"}},
      "scenario.participant[1] 'Y ~ bernoulli(X)', at character 15: bernoulli's p came out as 1.0");
  expect_refusal({{"b ~ normal(0, s)"}, {"Y = b"}}, "normal's sd came out as -1, but must be", {{"s", -1}});
  expect_refusal({{}, {"X ~ normal()", "Y = log(X)"}}, "at character 5: Y came out as undefined");
  expect_refusal({{}, {"X ~ normal()", "Y ~ uniform(X, 1)"}},
                 "uniform's max came out as 1, but must be at least the min");
  expect_refusal({{"b ~ uniform(2, 1)"}, {"Y = b"}}, "at least the min, 2");
  expect_refusal({{"n ~ poisson(2)"}, {"Y = 1"}}, "scenario.trial[0] 'n ~ poisson(2)': n came out as");
  expect_refusal({{}, {"k ~ uniform(1, 9)", "Y ~ binomial(k, 0.5)"}}, "must be a whole number");
  expect_refusal({{}, {"Y = 1 / Z"}}, "Y came out as inf, but must be a finite number");
  expect_refusal({{"allocation = 2"}, {"Y = 1"}}, "it is the share treated");
}

TEST(CustomScenario, RefusesBadOutcomesAndSampling) {
  const auto changed = [](auto change) {
    Spec spec = survival_spec();
    change(spec);
    return spec;
  };
  expect_refusal(changed([](Spec& spec) { spec.uncensored_time = "time"; }), "is the censored time");
  expect_refusal(changed([](Spec& spec) { spec.participant[1] = "T ~ normal()"; }), "a time of at least 0");
  expect_refusal(changed([](Spec& spec) { spec.sampling->probability = "event"; }), "above 0 and at most 1");
  expect_refusal(changed([](Spec& spec) { spec.participant[4] = "event = (T <= C) / 2"; }), "be 0 or 1");
  expect_refusal(changed([](Spec& spec) { spec.sampling->markers = {"s"}; }), "did you mean 'S'?");
  expect_refusal(changed([](Spec& spec) { spec.sampling->markers = {"time"}; }), "is the outcome");
  expect_refusal(changed([](Spec& spec) { spec.sampling->weights = "C"; }), "already in use");
}

}  // namespace
}  // namespace simrun::scenarios::custom
