#include "output/prediction_text.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/text.hpp"
#include "output/effect_format.hpp"
#include "output/verdict_text.hpp"

namespace simrun::output {
namespace {

using analysis::IndexAnalysis;

// Within half their range of the trials' own values.
bool is_near_the_trials(const IndexAnalysis& index, double alpha) {
  const auto [least, most] = analysis::range_of_alpha(index.result.out_of_sample());
  const double margin = (most - least) / 2;
  return alpha >= least - margin && alpha <= most + margin;
}

// Whether the trial's whole interval for alpha lies past a threshold; empty if there is none to pass.
std::string threshold_passed(const IndexAnalysis& index, const effects::TrialEffect& trial, double level) {
  const meta::ThresholdEffect& threshold = index.trial_level->threshold;
  const analysis::Passed passed = analysis::threshold_passed_by(trial, threshold, level);
  const char* const subject = trial.var_alpha > 0 ? "Its whole interval" : "Taken as exact, it";
  if (passed != analysis::Passed::neither) {
    const EffectScale beta = EffectFormat(index).in_prose().beta;
    return fmt::format(" {} passes the threshold for {} {}.", subject, beta.noun_with_article(),
                       beta.beyond_no_effect(passed == analysis::Passed::for_negative_beta));
  }
  if (!is_near_the_trials(index, threshold.for_negative_beta.alpha) &&
      !is_near_the_trials(index, threshold.for_positive_beta.alpha))
    return "";
  return trial.var_alpha > 0 ? " Its interval does not wholly pass the threshold."
                             : " Taken as exact, it does not pass the threshold.";
}

}  // namespace

std::string line_sentence(const IndexAnalysis& index, double level) {
  const meta::Line& line = index.trial_level->line;
  if (!line.slope.cause.empty()) return "";
  const bool on_logs = is_ratio(index.outline.contrasts.index) || is_ratio(index.outline.contrasts.outcome);
  return fmt::format(
      "The line of the true effects{} has slope {}, intercept {} and residual SD {}, with {:g}% intervals.",
      on_logs ? ", with ratios as logarithms," : "", interval_text(line.slope), interval_text(line.intercept),
      interval_text(line.residual_sd), 100 * level);
}

std::string threshold_sentence(const IndexAnalysis& index) {
  const meta::ThresholdEffect& threshold = index.trial_level->threshold;
  const EffectFormat format = EffectFormat(index).in_prose();
  std::vector<std::string> clauses;
  const auto add = [&](const meta::Threshold& one, bool negative_beta) {
    if (std::isnan(one.alpha) || !is_near_the_trials(index, one.alpha)) return;
    const std::string until =
        is_near_the_trials(index, one.until)
            ? " (as far as " + format.alpha.text(one.until) + ", past which the slope is too uncertain)"
            : "";
    clauses.push_back(fmt::format(
        "a true {} {}{} on the {} predicts {} {} on the outcome", format.alpha.noun(),
        format.alpha.beyond(one.alpha, negative_beta == threshold.rising), until, predictor_name(index),
        format.beta.noun_with_article(), format.beta.beyond_no_effect(negative_beta)));
  };
  add(threshold.for_negative_beta, true);
  add(threshold.for_positive_beta, false);
  if (!clauses.empty()) return "Surrogate threshold effect: " + join(clauses, ", and ") + ".";
  if (std::isnan(threshold.for_negative_beta.alpha) && std::isnan(threshold.for_positive_beta.alpha))
    return "There is no surrogate threshold effect: " + threshold.cause.reason() + ".";
  return fmt::format(
      "There is no surrogate threshold effect in or near these trials' range of true effects on the {}.",
      predictor_name(index));
}

std::string typical_trial_sentence(const IndexAnalysis& index, double level) {
  const analysis::TypicalPrediction& typical = index.trial_level->next_trial;
  if (const Cause cause = typical.with_index.cause; !cause.empty())
    return "The next trial cannot be predicted: " + cause.reason() + ".";
  const EffectFormat format = EffectFormat(index).in_prose();
  return fmt::format(
      "In a typical next trial, with {0} of {1} on the {2}, the {3} on the outcome would be predicted to lie "
      "from {4} ({5:g}% interval); without the {2}, from {6}.",
      format.alpha.noun_with_article(), format.alpha.text(typical.alpha), predictor_name(index),
      format.beta.noun(), format.beta.range(typical.with_index), 100 * level,
      format.beta.range(typical.without_index));
}

std::vector<std::string> new_trial_sentences(const IndexAnalysis& index, double level) {
  const EffectScale beta = EffectFormat(index).in_prose().beta;
  std::vector<std::string> sentences;
  for (const analysis::PredictedTrial& trial : index.predicted.holdout) {
    const meta::Inference& predicted = trial.predictive();
    const std::string name = quote(trial.observed.trial);
    if (!predicted.cause.empty()) {
      sentences.push_back(fmt::format("Trial {} cannot be predicted: {}.", name, predicted.cause.reason()));
      continue;
    }
    sentences.push_back(
        fmt::format("For trial {}, the true {} on the outcome is predicted to be {}, with a {:g}% interval "
                    "of {}. The chance that it is {} is {}.{}",
                    name, beta.noun(), beta.text(predicted.estimate), 100 * level, beta.range(predicted),
                    beta.beyond_no_effect(true), chance_text(trial.chance_below_zero),
                    threshold_passed(index, trial.observed.effect, level)));
  }
  return sentences;
}

std::string cross_validation_sentences(const IndexAnalysis& index, double level) {
  const analysis::CrossValidation found = analysis::cross_validation(index.predicted.leave_one_out);
  if (found.trials == 0) return "";
  std::string count =
      fmt::format("Predicted from the others, {} of {} trials' estimates lie in their {:g}% intervals.",
                  found.covered, found.trials, 100 * level);
  if (found.outlying.empty()) return count;
  return fmt::format(
      "{} Far off the others' line {} {}: check the numbers, and whether the treatment acts in another way.",
      count, found.outlying.size() == 1 ? "is" : "are", name_trials(found.outlying));
}

std::string weighted_regression_sentences(const IndexAnalysis& index) {
  const meta::Inference& r_squared = index.trial_level->weighted.r_squared;
  if (!r_squared.cause.empty())
    return "The weighted regression has no R squared: " + r_squared.cause.reason() + ".";
  return fmt::format(
      "The weighted regression that papers often report has an R squared of {}. Unlike rho squared, it "
      "ignores sampling error, so noisy trials lower it and errors that go together raise it.",
      correlation_text(r_squared));
}

}  // namespace simrun::output
