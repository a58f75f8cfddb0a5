#include "analysis/pipeline.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <numeric>

#include "analysis/roc.hpp"
#include "random/stream.hpp"

namespace simrun::analysis {
namespace {

using testing::ElementsAre;

constexpr std::size_t kTrialSize = 40;
const random::Key kKey(1);

// Trials A to E, with arms in turn and a 0/1 outcome.
Trials five_trials() {
  random::Stream stream(random::Key(2));
  Column z{"Z", {}};
  Column s{"S", {}};
  Column y{"Y", {}};
  for (std::size_t row = 0; row < 5 * kTrialSize; ++row) {
    z.values.push_back(static_cast<double>(row % 2));
    s.values.push_back(stream.normal(z.values.back()));
    y.values.push_back(stream.normal(s.values.back()) > 0.5);
  }
  Trials trials;
  for (const Column& column : {z, s, y}) trials.table.set(column);
  trials.labels = {"A", "B", "C", "D", "E"};
  for (std::size_t trial = 0; trial <= 5; ++trial) trials.starts.push_back(trial * kTrialSize);
  trials.treatment = "Z";
  trials.outcome = {"Y"};
  trials.lines.resize(trials.table.rows());
  std::iota(trials.lines.begin(), trials.lines.end(), 2);
  return trials;
}

void overwrite(Trials& trials, const char* name, double value, std::size_t first, std::size_t count,
               std::size_t step = 1) {
  Column column = trials.table.at(name);
  for (std::size_t i = 0; i < count; ++i) column.values[first + i * step] = value;
  trials.table.set(std::move(column));
}

IndexSpec marker_index() {
  IndexSpec index;
  index.kind = MarkerIndex{"S"};
  return index;
}

IndexSpec linear_index() {
  IndexSpec index;
  index.kind.emplace<LearnedIndex>().learner.formula = formula::parse_formula("S");
  return index;
}

double slope(const IndexResult& result) {
  return result.fit ? result.fit->models.front().coefficients.back().second : kNaN;
}

TEST(Cohort, CopiesNothingWhenNothingIsLeftOut) {
  const Trials trials = five_trials();
  EXPECT_EQ(&Cohort(trials, {"S"}).trials(), &trials);
}

TEST(Pipeline, DropsRowsBeforeItSizesArmsAndNamesTheirLines) {
  Trials trials = five_trials();
  trials.min_arm_size = 19;
  overwrite(trials, "Y", kNaN, 0, 1);
  overwrite(trials, "S", kNaN, 0, 2);
  overwrite(trials, "S", kNaN, kTrialSize, 2, 2);
  const IndexResult result = estimate_effects(trials, marker_index(), {}, kKey);
  ASSERT_EQ(result.left_out.size(), 4U);
  EXPECT_EQ(result.left_out[0].column, "Y");
  EXPECT_THAT(result.left_out[0].lines, ElementsAre(2));
  EXPECT_THAT(result.left_out[1].lines, ElementsAre(3));
  EXPECT_THAT(result.left_out[2].lines, ElementsAre(42, 44));
  EXPECT_EQ(result.left_out[3].trial, "B");
  EXPECT_THAT(result.causes, ElementsAre(Cause("small_arm")));
  ASSERT_EQ(result.trials.size(), 4U);
  EXPECT_EQ(result.trials[0].rows, kTrialSize - 2);
}

TEST(Pipeline, ATrialWithoutEventsInAnArmIsFittedOnButNotMetaAnalysed) {
  Trials trials = five_trials();
  overwrite(trials, "Y", 0, 0, kTrialSize / 2, 2);
  EffectsSpec ratios;
  ratios.contrast = effects::Contrast::log_ratio;
  const IndexResult result = estimate_effects(trials, linear_index(), ratios, kKey);
  EXPECT_THAT(result.causes, ElementsAre(Cause("zero_event_arm")));
  EXPECT_EQ(result.trials.size(), 4U);
  EXPECT_EQ(slope(result), slope(estimate_effects(trials, linear_index(), {}, kKey)));
}

TEST(Pipeline, HeldOutOutcomesDoNotReachTheFitAndMayBeAbsent) {
  Trials trials = five_trials();
  const IndexResult whole = estimate_effects(trials, linear_index(), {}, kKey);
  const IndexSpec index = linear_index();
  const IndexResult refit = analysis::refit(trials, std::vector<Refit>{{&index, {"E"}}}, {}, kKey)[0];
  trials.holdout = {"E"};
  overwrite(trials, "Y", kNaN, 4 * kTrialSize, kTrialSize);
  const IndexResult held = estimate_effects(trials, linear_index(), {}, kKey);
  EXPECT_NE(slope(held), slope(whole));
  EXPECT_EQ(slope(held), slope(refit));
  ASSERT_EQ(held.holdout.size(), 1U);
  EXPECT_EQ(held.holdout[0].effect.alpha, refit.holdout.at(0).effect.alpha);
  EXPECT_EQ(held.holdout[0].cause.name(), "no_outcome");
  EXPECT_TRUE(held.causes.empty());
}

TEST(Pipeline, AnEffectThatIsTheSameInAllTrialsGivesNoCorrelation) {
  EffectsSpec effects;
  effects.estimator = Estimator::ancova;
  effects.adjust = formula::parse_formula("S");
  for (const char* source : {"S", "S + Z"}) {
    IndexSpec index;
    index.kind.emplace<LearnedIndex>().learner.formula = formula::parse_formula(source);
    IndexResult result = estimate_effects(five_trials(), index, effects, kKey);
    meta_analyse(result, {{"wald", "reml"}}, kKey);
    ASSERT_EQ(result.trials.size(), 5U);
    for (const meta::Inference& rho : result.rho) EXPECT_TRUE(std::isnan(rho.estimate)) << source;
  }
}

TEST(Pipeline, TooFewTrialsAreAResult) {
  Trials trials = five_trials();
  trials.min_arm_size = kTrialSize;
  for (const IndexSpec& index : {marker_index(), linear_index()}) {
    IndexResult result = estimate_effects(trials, index, {}, kKey);
    meta_analyse(result, {{"wald"}}, kKey);
    EXPECT_EQ(result.rho.at(0).cause.name(), index.column() ? "too_few_trials" : "fit_failed");
  }
}

TEST(Roc, AreaIsTheWeightedShareOfConcordantPairs) {
  random::Stream stream(kKey);
  std::vector<double> score;
  std::vector<double> event;
  std::vector<double> weight;
  for (int i = 0; i < 900; ++i) {
    event.push_back(stream.uniform() < 0.3);
    score.push_back(std::round(100 * stream.normal(event.back())));
    weight.push_back(stream.uniform(1, 5));
  }
  double concordant = 0;
  double pairs = 0;
  for (std::size_t i = 0; i < score.size(); ++i) {
    for (std::size_t j = 0; j < score.size(); ++j) {
      const double pair = weight[i] * event[i] * weight[j] * (1 - event[j]);
      pairs += pair;
      concordant += pair * (score[i] > score[j] ? 1 : score[i] == score[j] ? 0.5 : 0);
    }
  }
  const Roc roc = weighted_roc(score, event, weight);
  EXPECT_NEAR(roc.auc, concordant / pairs, 1e-11);

  const std::vector<double>& x = roc.false_positive_rate;
  const std::vector<double>& y = roc.true_positive_rate;
  double drawn = 0;
  for (std::size_t i = 1; i < x.size(); ++i) drawn += (x[i] - x[i - 1]) * (y[i] + y[i - 1]) / 2;
  EXPECT_NEAR(drawn, roc.auc,
              0.0025);  // a segment of length 0.01 misses at most 0.01^2 / 8, and there are 200
  EXPECT_LE(x.size(), 402U);
}

}  // namespace
}  // namespace simrun::analysis
