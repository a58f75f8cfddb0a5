#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "output/analysis_text.hpp"
#include "output/effect_format.hpp"
#include "output/explanation.hpp"
#include "output/finding_text.hpp"
#include "output/prediction_text.hpp"
#include "text/text_table.hpp"

namespace simrun::output {
namespace {

using analysis::IndexAnalysis;
using analysis::PredictedTrial;

std::string paragraph(const std::string& text) { return '\n' + render_paragraph(text, Markup::plain); }

// As a heading.
std::string name_on(const EffectScale& scale, const char* as_analysed) {
  if (scale.shown == Shown::as_analysed) return as_analysed;
  return std::string(scale.noun()) + (scale.shown == Shown::efficacy ? " (%)" : "");
}

std::string heading_text(const IndexAnalysis& index) {
  const auto scale = [](effects::Contrast contrast) {
    return row_of(effects::kContrasts, contrast).in_words;
  };
  if (index.outline.is_table()) {
    return "\n== Meta-analysis ==\n" +
           paragraph(
               std::string("alpha is the effect on the surrogate, and beta the effect on the outcome.") +
               (index.outline.published.ratios ? " Ratios are analysed as their logarithms." : ""));
  }
  std::string text = fmt::format("\n== Index {} ==\n", quote(index.name));
  text +=
      paragraph(fmt::format("{} {}. alpha, the effect on it, is {}; beta, the effect on the outcome, is {}.",
                            index.outline.kind == "column" ? "The column"
                            : index.outline.kind == "time" ? "The time and event"
                                                           : "A " + index.outline.kind + " index of",
                            index.outline.inputs.empty() ? "no column" : join(index.outline.inputs, ", "),
                            scale(index.outline.contrasts.index), scale(index.outline.contrasts.outcome)));
  if (index.outline.trials_are_saved)
    text += paragraph("The meta-analysis is of the trials that were saved with the index.");
  return text;
}

std::string cross_fit_text(const analysis::CrossFit& cross_fit) {
  constexpr std::size_t kMostInputs = 15;
  TextTable table{"Rise in that loss when an input is shuffled within trials", {"input", "rise"}};
  for (const analysis::Importance& one : cross_fit.importance) {
    if (one.loss_increase > 0 && table.rows.size() < kMostInputs)
      table.rows.push_back({one.input, effect_text(one.loss_increase)});
  }
  return paragraph(fmt::format(
             "Each trial's alpha comes from a fit without that trial. The held-out loss is {:.4g}; "
             "predicting the overall mean gives {:.4g}.",
             cross_fit.loss, cross_fit.loss_of_mean)) +
         (table.rows.empty() ? "" : '\n' + render(table));
}

// A table with a row for each trial is cut short when there are very many.
std::string trial_table_text(TextTable table) {
  constexpr std::size_t kMostRows = 100;
  const std::size_t rows = table.rows.size();
  table.rows.resize(std::min(rows, kMostRows));
  return '\n' + render(table) +
         (rows > kMostRows ? fmt::format("and {} more, which --format json lists\n", rows - kMostRows) : "");
}

std::string effects_text(const IndexAnalysis& index, double level) {
  const EffectFormat shown(index);
  const EffectScale alpha = shown.alpha.as(Shown::as_analysed), beta = shown.beta.as(Shown::as_analysed);
  const EffectScale beside = shown.adds_efficacy() ? beta.as(Shown::efficacy) : shown.beta;
  const auto defined = [](const meta::Covariance& between) { return !std::isnan(between.correlation()); };
  const bool has_influence =
      index.trial_level && std::ranges::any_of(index.trial_level->without_each, defined);
  const bool has_rows = !index.outline.trials_are_saved && !index.outline.is_table();
  const bool has_auc = has_rows && !index.participants.roc.empty();
  TextTable table{fmt::format("Effects in {} trials", index.result.trials.size()),
                  {"trial", "alpha", "se", "beta", "se"}};
  if (beside.shown != Shown::as_analysed)
    table.header.push_back(beside.shown == Shown::efficacy ? "efficacy %" : name_on(beside, ""));
  if (has_rows) table.header.emplace_back("n with index");
  if (has_auc) table.header.emplace_back("AUC");
  if (has_influence) table.header.emplace_back("rho without it");
  for (std::size_t i = 0; i < index.result.trials.size(); ++i) {
    const analysis::LabelledEffect& trial = index.result.trials[i];
    const effects::TrialEffect& effect = trial.effect;
    std::vector<std::string> row = {trial.trial, alpha.text(effect.alpha),
                                    alpha.text(std::sqrt(effect.var_alpha)), beta.text(effect.beta),
                                    beta.text(std::sqrt(effect.var_beta))};
    if (beside.shown != Shown::as_analysed)
      row.push_back(beside.text(analysis::normal_interval(effect.beta, effect.var_beta, level)));
    if (has_rows) row.push_back(std::to_string(trial.sampled));
    if (has_auc) {
      const auto roc = std::ranges::find(index.participants.roc, trial.trial, &analysis::TrialRoc::trial);
      row.push_back(rounded_text(roc == index.participants.roc.end() ? kNaN : roc->curve.auc, 2));
    }
    if (has_influence) row.push_back(rounded_text(index.trial_level->without_each[i].correlation(), 2));
    table.rows.push_back(std::move(row));
  }
  return table.rows.empty() ? "" : trial_table_text(std::move(table));
}

std::string moments_text(const analysis::TrialLevel& level) {
  const auto row = [](const char* name, const meta::EffectIntervals& intervals, double observed,
                      double sampling) {
    return std::vector<std::string>{name, interval_text(intervals.mean), effect_text(observed),
                                    effect_text(sampling), interval_text(intervals.variance)};
  };
  const meta::Moments& moments = level.moments;
  return '\n' + render({"",
                        {"effect", "mean", "variance", "of it sampling error", "between trials"},
                        1,
                        {row("alpha", level.alpha, moments.observed.var_alpha, moments.sampling.var_alpha),
                         row("beta", level.beta, moments.observed.var_beta, moments.sampling.var_beta)}});
}

std::string association_text(const analysis::Association& association) {
  return paragraph(fmt::format(
      "Within arms, participants' {} is {}. That alone says nothing of the effects across trials.",
      association.by_ranks ? "Kendall's tau between the index and the outcome, allowing for censoring,"
                           : "correlation between the index and the outcome",
      correlation_text(association.value)));
}

std::string rho_text(const IndexAnalysis& index, const meta::InferenceSpec& inference) {
  TextTable table{fmt::format("Trial-level correlation, with {:g}% intervals", 100 * inference.level),
                  {"method", "rho", "lower", "upper", "R squared"}};
  std::vector<std::pair<std::string, Cause>> notes;
  const auto add_row = [&](const std::string& method, const meta::Inference& rho) {
    table.rows.push_back({method, rounded_text(rho.estimate, 3), rounded_text(rho.lower, 3),
                          rounded_text(rho.upper, 3), correlation_text(meta::r_squared(rho))});
  };
  add_row(inference.level == meta::kVerdictLevel ? "verdict" : "verdict (95%)", index.verdict.rho);
  for (std::size_t i = 0; i < inference.methods.size(); ++i) {
    if (inference.methods[i] == "verdict") continue;
    const meta::Inference& rho = index.result.rho[i];
    add_row(inference.methods[i], rho);
    const Cause cause = cause_of(rho);
    if (cause.empty()) continue;
    if (notes.empty() || notes.back().second != cause) {
      notes.emplace_back(inference.methods[i], cause);
    } else {
      notes.back().first += ", " + inference.methods[i];
    }
  }
  std::string text = '\n' + render(table);
  for (const auto& [methods, cause] : notes) text += wrap_words(methods + ": " + cause.reason() + ".");
  return text;
}

std::string sensitivity_text(const IndexAnalysis& index, const meta::InferenceSpec& inference) {
  TextTable table{"Sensitivity of rho to the assumed within-trial correlation", {"assumed"}};
  table.header.insert(table.header.end(), inference.methods.begin(), inference.methods.end());
  for (const analysis::Reanalysis& one : index.reanalyses.sensitivity) {
    table.rows.push_back({fmt::format("{:g}", one.value)});
    for (const meta::Inference& rho : one.rho) table.rows.back().push_back(correlation_text(rho));
  }
  return table.rows.empty() ? "" : '\n' + render(table);
}

std::string weighted_regression_text(const IndexAnalysis& index) {
  const meta::WeightedRegression& weighted = index.trial_level->weighted;
  std::string text = weighted_regression_sentences(index);
  if (weighted.slope.cause.empty())
    text += fmt::format(" Its intercept is {} and its slope {}.", interval_text(weighted.intercept),
                        interval_text(weighted.slope));
  return text;
}

// A cross-validation predicts the trials' estimates, and anything else their true effects.
std::string predictions_text(const std::string& title, std::span<const PredictedTrial> trials,
                             const EffectScale& alpha, const EffectScale& beta, double level,
                             bool of_estimates) {
  TextTable table{title,
                  {"trial", alpha.shown == Shown::ratio ? "exp(alpha)" : name_on(alpha, "alpha"), "estimated",
                   "predicted"}};
  table.header.push_back(of_estimates ? "covered" : "chance " + beta.beyond_no_effect(true));
  std::vector<Cause> causes;
  for (const PredictedTrial& trial : trials) {
    const effects::TrialEffect& effect = trial.observed.effect;
    const meta::Inference& predicted = of_estimates ? trial.of_estimate : trial.predictive();
    const char* const covered =
        predicted.lower <= effect.beta && effect.beta <= predicted.upper ? "yes" : "no";
    table.rows.push_back({trial.observed.trial, alpha.text(effect.alpha),
                          beta.text(analysis::normal_interval(effect.beta, effect.var_beta, level)),
                          beta.text(predicted),
                          !predicted.cause.empty() ? "NA"
                          : of_estimates           ? covered
                                                   : chance_text(trial.chance_below_zero)});
    add_cause(causes, predicted.cause);
  }
  std::string text = trial_table_text(std::move(table));
  for (const Cause cause : causes) text += wrap_words("No prediction: " + cause.reason() + ".");
  return text;
}

std::string leave_one_out_text(const IndexAnalysis& index, double level) {
  const EffectFormat format(index);
  const EffectScale beta = format.adds_efficacy() ? format.beta.as(Shown::efficacy) : format.beta;
  const bool refitted = index.result.cross_fitted && index.outline.kind != "saved";
  std::string text =
      predictions_text(fmt::format("Each trial's estimated {} predicted from the others{}",
                                   name_on(beta, "beta"), refitted ? ", with the index refitted" : ""),
                       index.predicted.leave_one_out, format.alpha, beta, level, true);
  const analysis::CrossValidation found = analysis::cross_validation(index.predicted.leave_one_out);
  if (std::isnan(found.errors.back())) return text;
  return text +
         wrap_words(fmt::format("Root mean squared error in beta: {}; without the index {}.",
                                effect_text(found.errors.back()), effect_text(found.error_of_mean_only)));
}

std::string holdout_text(const IndexAnalysis& index, double level) {
  const EffectFormat format(index);
  const auto on = [&](const EffectScale& beta) {
    return predictions_text("Predicted " + name_on(beta, "beta") + " in held-out trials",
                            index.predicted.holdout, format.alpha, beta, level, false);
  };
  return on(format.beta) + (format.adds_efficacy() ? on(format.beta.as(Shown::efficacy)) : "");
}

}  // namespace

std::string fit_text(const learners::FittedIndex& fit) {
  TextTable table{"", {"candidate", "weight", "cv_risk"}};
  const learners::Model& first = fit.models.front();
  if (first.name.empty()) {
    table.header = {"term", "coefficient"};
    for (const auto& [term, value] : first.coefficients) {
      if (value == 0 && !first.settings.empty()) continue;
      table.rows.push_back({term, std::isnan(value) ? "aliased" : fmt::format("{:#.4g}", value)});
    }
    for (const auto& [term, df] : first.smooth_df) table.rows.push_back({term, rounded_text(df, 1) + " df"});
  } else {
    for (const learners::Model& model : fit.models) {
      table.rows.push_back({model.name, rounded_text(model.weight, 3),
                            std::isfinite(model.cv_risk) ? fmt::format("{:#.6g}", model.cv_risk) : "NA"});
    }
  }
  std::vector<std::string> settings;
  for (const auto& [name, value] : first.settings) settings.push_back(fmt::format("{} {:.4g}", name, value));
  std::string text = table.rows.empty() ? "" : '\n' + render(table);
  if (settings.empty() || !first.name.empty()) return text;
  return text + paragraph("Fitted with " + join(settings, ", ") +
                          (first.own ? "." : ". Terms that are not listed have a coefficient of zero."));
}

std::string index_text(const IndexAnalysis& index, const meta::InferenceSpec& inference,
                       bool opened_in_full) {
  std::string text = heading_text(index);
  if (index.result.fit) text += fit_text(*index.result.fit);
  if (index.result.cross_fit) text += cross_fit_text(*index.result.cross_fit);
  text += effects_text(index, inference.level);
  if (index.trial_level) text += moments_text(*index.trial_level) + rho_text(index, inference);
  for (const std::string& words : explain(index, inference)) text += paragraph(words);
  text += sensitivity_text(index, inference);
  if (index.trial_level) {
    text += paragraph(weighted_regression_text(index));
    for (const std::string& words : {line_sentence(index, inference.level), threshold_sentence(index),
                                     cross_validation_sentences(index, inference.level)}) {
      if (!opened_in_full && !words.empty()) text += paragraph(words);
    }
    if (index.outline.same_scale) {
      const meta::Inference& residual = index.trial_level->residual_variance;
      text += wrap_words(fmt::format("Residual variance about the identity line: {} ({}, {}).",
                                     effect_text(residual.estimate), effect_text(residual.lower),
                                     effect_text(residual.upper)));
    }
  }
  if (index.participants.association) text += association_text(*index.participants.association);
  if (!index.predicted.leave_one_out.empty()) text += leave_one_out_text(index, inference.level);
  return index.predicted.holdout.empty() ? text : text + holdout_text(index, inference.level);
}

}  // namespace simrun::output
