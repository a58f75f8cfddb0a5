#include "output/answer_text.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "output/effect_format.hpp"
#include "output/prediction_text.hpp"
#include "output/verdict_text.hpp"

namespace simrun::output {
namespace {

using testing::HasSubstr;
using testing::Not;

// Ten trials with hazard ratios from 0.5 to 1 on the surrogate, rated strong.
analysis::IndexAnalysis strong_table() {
  analysis::IndexAnalysis index;
  index.outline.kind = "estimates";
  index.outline.contrasts = {effects::Contrast::log_hazard_ratio, effects::Contrast::log_hazard_ratio};
  index.outline.published.ratios = true;
  for (int j = 0; j < 10; ++j) {
    const double alpha = std::log(0.5) * j / 9;
    index.result.trials.push_back({std::to_string(j), {alpha, alpha / 2, 0.01, 0.01, 0}});
  }
  index.verdict.rating = meta::Rating::strong;
  index.verdict.rho = {.estimate = 0.97, .lower = 0.9, .upper = 0.99};
  index.trial_level.emplace().threshold.rising = true;
  return index;
}

TEST(AnswerText, AStrongVerdictStatesItsReach) {
  const std::string text = answer_paragraphs(strong_table(), 0.95).front();
  EXPECT_THAT(text, HasSubstr("The rating is strong"));
  EXPECT_THAT(text, HasSubstr("a hazard ratio from 0.50 to 1.00 on the surrogate"));
  EXPECT_THAT(text, HasSubstr("3 in 10"));
}

TEST(AnswerText, AVetoIsTheReasonGivenForUndecided) {
  analysis::IndexAnalysis index = strong_table();
  index.verdict.rating = meta::Rating::undecided;
  index.verdict.withheld_by = {"pooled_row"};
  const std::string text = answer_paragraphs(index, 0.95).front();
  EXPECT_THAT(text,
              HasSubstr("would be rated strong, but it cannot be trusted, because a row seems to pool"));
  EXPECT_THAT(text, Not(HasSubstr("neither a strong")));
  EXPECT_THAT(text, Not(HasSubstr("3 in 10")));
}

TEST(AnswerText, CountsTheTrialsLostToAnEmptyArm) {
  analysis::IndexAnalysis index = strong_table();
  index.result.left_out = {{"A", "zero_event_arm"}, {"B", "zero_event_arm"}, {"C", "small_arm"}};
  EXPECT_EQ(verdict_notes(index).back(), "2 trials with no event in an arm are left out.");
}

TEST(AnswerText, StatesAThresholdOnlyNearTheTrials) {
  analysis::IndexAnalysis index = strong_table();
  index.trial_level->threshold.for_negative_beta.alpha = std::log(0.74);
  index.trial_level->threshold.for_positive_beta.alpha = std::log(20.19);
  EXPECT_EQ(
      threshold_sentence(index),
      "Surrogate threshold effect: a true hazard ratio below 0.74 on the surrogate predicts a hazard ratio "
      "below 1 on the outcome.");
  index.trial_level->threshold.for_negative_beta.alpha = std::log(0.01);
  EXPECT_THAT(threshold_sentence(index), HasSubstr("no surrogate threshold effect in or near"));
}

TEST(EffectFormat, AnEfficacyRunsTheOtherWay) {
  const EffectScale scale{effects::Contrast::log_ratio, Shown::efficacy, 2};
  EXPECT_EQ(scale.range({.lower = std::log(0.2), .upper = std::log(0.6)}), "40% to 80%");
  EXPECT_EQ(scale.beyond(std::log(0.74), true), "above 26%");
  EXPECT_EQ(scale.as(Shown::ratio).beyond(std::log(0.74), true), "below 0.74");
}

TEST(EffectFormat, NoChanceIsRoundedToCertainty) {
  EXPECT_EQ(chance_text(0.94), "94%");
  EXPECT_EQ(chance_text(0.99999), "over 99.9%");
  EXPECT_EQ(chance_text(1e-9), "under 0.1%");
}

}  // namespace
}  // namespace simrun::output
