#include "study/simulator.hpp"

#include <cmath>

#include "effects/means.hpp"
#include "learners/evaluator.hpp"
#include "learners/glm.hpp"
#include "meta/moments.hpp"
#include "scenarios/registry.hpp"
#include "study/answers.hpp"
#include "study/blocks.hpp"
#include "study/monte_carlo_truth.hpp"
#include "study/participants.hpp"
#include "tests/support/each_target.hpp"

namespace simrun::study {
namespace {

constexpr effects::Contrasts kBothLogRatios = {effects::Contrast::log_ratio, effects::Contrast::log_ratio};

Cell built_in_cell(std::size_t scenario, const Parameters& parameters, std::size_t trials, std::size_t size) {
  return {{},
          trials,
          size,
          parameters,
          scenarios::make_scenario(scenarios::built_in_scenarios()[scenario], parameters)};
}

learners::LearnerSpec logistic_gam() {
  learners::LearnerSpec spec;
  spec.type = &learners::kGam;
  spec.family = learners::Family::binomial;
  spec.formula = formula::parse_formula("s(S) + s(X2) + X1 + X3");
  return spec;
}

// Given the covariates, outcomes must average to the scenario's formula, also weighted by each covariate.
TEST(BuiltInScenarios, OutcomesFollowTheirFormulas) {
  for (const bool vaccine : {false, true}) {
    const Cell cell = built_in_cell(vaccine, {{"sd_direct", 0}, {"sd_slope", 0}}, 40, 5001);
    const analysis::Trials trials =
        simulate_trials(cell, cell.scenario->columns(), random::Key(1), 0, cell.trials);
    const Rows rows(trials.table);
    const auto s = rows["S"], x1 = rows["X1"], x2 = rows["X2"], x3 = rows[vaccine ? "X3" : "X1"],
               y = rows["Y"];
    for (const std::span<const double> covariate : {s, x1, x2, x3, rows["Z"]}) {
      double score = 0, variance = 0;
      for (std::size_t i = 0; i < rows.count; ++i) {
        const double risk =
            0.1 * std::exp(std::sin(x2[i]) + 1) / (1 + std::exp((1 + x3[i]) * s[i] - x1[i] + 2 * x3[i]));
        score += covariate[i] * (y[i] - (vaccine ? risk : s[i] * (1 - 1.25 * x1[i])));
        variance += square(covariate[i]) * (vaccine ? risk * (1 - risk) : 1);
      }
      EXPECT_LT(std::abs(score), 4 * std::sqrt(variance));
    }
  }
}

// With b ~ N(0.5, 0.09), p ~ U(0.3, 0.7) and no q, beta = b (1 - 1.25 p) + d has these moments.
TEST(MonteCarloTruth, FindsTheClosedForm) {
  const double var_b = 0.09, var_c = square(1.25 * 0.4) / 12, mean_c = 0.375;
  const double rho =
      mean_c * var_b / std::sqrt(var_b * (var_b * square(mean_c) + (var_b + 0.25) * var_c + 0.01));
  const Cell cell = built_in_cell(0, {{"sd_direct", 0.1}, {"sd_slope", 0}}, 0, 0);
  const Truth truth =
      monte_carlo_truth({*cell.scenario, learners::column_index("S"), {}, random::Key(2)}, 100000, 400);
  EXPECT_LT(truth.error, 0.003);
  EXPECT_NEAR(truth.rho, rho, 4 * truth.error);
}

TEST(MonteCarloTruth, SinglePrecisionMovesRhoByUnderOneHundredThousandth) {
  const Cell cell = built_in_cell(1, {}, 6, 5000);
  const std::vector<std::string> names = cell.scenario->columns();
  const analysis::Trials data = simulate_trials(cell, names, random::Key(3), 0, cell.trials);
  const learners::FittedIndex index =
      learners::fit(logistic_gam(), {data.table, data.starts, data.table.at("Y").values});

  // The same participants as the truth's first batch, but predicted and summed in double precision.
  const random::Key key(4);
  const std::unique_ptr<Sampler> sampler = cell.scenario->truth_sampler(names);
  sampler->seed(key.child(0));
  std::vector<effects::TrialEffect> effects;
  for (int trial = 0; trial < 100; ++trial) {
    std::vector<std::vector<double>> values(names.size());
    for_each_block(*sampler, sampler->next_trial(3000),
                   [&](bool, std::span<const float* const> block, std::size_t count) {
                     for (std::size_t j = 0; j < names.size(); ++j)
                       values[j].insert(values[j].end(), block[j], block[j] + count);
                   });
    Table table;
    for (std::size_t j = 0; j < names.size(); ++j) table.set({names[j], values[j]});
    effects.push_back(effects::means_effect(learners::predict(index, table), table.at("Y").values,
                                            table.at("Z").values, kBothLogRatios));
  }
  std::erase_if(effects, [](const effects::TrialEffect& effect) { return !effect.finite(); });
  EXPECT_NEAR(monte_carlo_truth({*cell.scenario, index, kBothLogRatios, key}, 100, 3000).rho,
              meta::moment_correlation(effects).estimate, 1e-5);
}

Study small_vaccine_study() {
  Study study;
  study.cells = {built_in_cell(1, {{"sd_direct", 0.2}}, 7, 2000)};
  study.pipeline.indices.resize(2);
  study.pipeline.indices[0].kind = analysis::MarkerIndex{"S"};
  study.pipeline.indices[1].kind = analysis::LearnedIndex{logistic_gam()};
  study.pipeline.indices[1].contrast = study.pipeline.effects.contrast = effects::Contrast::log_ratio;
  study.pipeline.inference = {{"bca"}, 0.9, 500};
  study.answers = list_answers(study);
  study.truth.method = TruthMethod::monte_carlo;
  study.truth.trials = 50;
  return study;
}

std::vector<double> numbers_of(const IndexRecord& record) {
  return {record.truth.rho, record.estimates[0].estimate, record.estimates[0].lower,
          record.trials.back().alpha};
}

TEST(Simulator, GivesTheSameReplicateOnEveryTarget) {
  const Study study = small_vaccine_study();
  const std::vector<double> best = numbers_of(Simulator(study).run(0, 3).indices[1]);
  on_each_target([&] { EXPECT_EQ(numbers_of(Simulator(study).run(0, 3).indices[1]), best); });
}

// Without a fitted index the trials are simulated in batches, which must not show.
TEST(Simulator, OtherCellsIndicesAndMethodsChangeNoResult) {
  Study large = small_vaccine_study(), small = large;
  small.pipeline.indices.pop_back();
  large.pipeline.inference.methods.emplace_back("bayes");
  large.answers = list_answers(large);
  large.cells.insert(large.cells.begin(), built_in_cell(1, {{"sd_direct", 0.1}}, 7, 2000));
  const std::vector<double> alone = numbers_of(Simulator(small).run(0, 3).indices[0]);
  EXPECT_EQ(numbers_of(Simulator(large).run(1, 3).indices[0]), alone);
  EXPECT_NE(numbers_of(Simulator(large).run(0, 3).indices[0]).back(), alone.back());
  EXPECT_NE(numbers_of(Simulator(large).run(1, 4).indices[0]).back(), alone.back());
}

}  // namespace
}  // namespace simrun::study
