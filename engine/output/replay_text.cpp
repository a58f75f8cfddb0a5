#include "output/replay_text.hpp"

#include <fmt/format.h>

#include "analysis/predictions.hpp"
#include "core/text.hpp"
#include "output/analysis_text.hpp"
#include "output/cell_table.hpp"
#include "store/results_file.hpp"
#include "text/text_table.hpp"

namespace simrun::output {
namespace {

std::string fit_and_candidates_text(const learners::FittedIndex& fit) {
  std::string text = fit_text(fit);
  for (learners::Model model : fit.models) {
    if (model.name.empty() || model.coefficients.empty()) continue;
    text += fmt::format("\nCandidate {}", quote(model.name));
    model.name.clear();
    text += fit_text({{model}, {}});
  }
  return text;
}

std::string replayed_estimand_text(const study::Study& study, std::size_t position,
                                   const study::IndexRecord& record) {
  TextTable intervals{"", {"method", "status", "estimate", "se", "lower", "upper"}, 2};
  for (std::size_t k = 0; k < study.answers.size(); ++k) {
    if (study.answers[k].estimand != position) continue;
    const meta::Inference& given = record.estimates[k];
    intervals.rows.push_back({study.method_of(study.answers[k]),
                              store::status_text(record.causes, given.cause), rounded_text(given.estimate, 4),
                              rounded_text(given.se, 4), rounded_text(given.lower, 4),
                              rounded_text(given.upper, 4)});
  }
  const study::Estimand& estimand = *study.estimands[position];
  if (!study.scores_only_rho()) intervals.title = fmt::format("Estimates of {}", estimand.name);
  const study::TrueValue truth = true_value(estimand, record.truth);
  return fmt::format("\n{}\nTrue {}: {}, with a numerical error of {:.2g}\n", render(intervals),
                     estimand.name, rounded_text(truth.value, 4), truth.error);
}

std::string replayed_index_text(const study::Study& study, std::size_t position,
                                const study::IndexRecord& record, const analysis::IndexResult& detail) {
  std::string text = fmt::format("\n== Index {} ==\n", quote(study.pipeline.indices[position].name));
  if (detail.fit) text += fit_and_candidates_text(*detail.fit);
  if (!detail.fit_failure.empty()) text += fmt::format("\nThe fit failed: {}\n", detail.fit_failure);

  TextTable trials{"", {"trial", "alpha", "beta", "var_alpha", "var_beta", "cov"}};
  for (const effects::TrialEffect& trial : record.trials) {
    std::vector<std::string>& row = trials.rows.emplace_back(1, std::to_string(trials.rows.size() + 1));
    for (const double value : {trial.alpha, trial.beta, trial.var_alpha, trial.var_beta, trial.cov}) {
      row.push_back(effect_text(value));
    }
  }
  text += '\n' + render(trials);
  for (std::size_t k = 0; k < study.estimands.size(); ++k) text += replayed_estimand_text(study, k, record);
  TextTable predictions{"Predictions of fresh trials' true beta", {"form", "coverage", "mean width"}};
  for (std::size_t form = 0; form < record.predictions.size(); ++form) {
    predictions.rows.push_back({std::string(analysis::kPredictionForms[form]),
                                rounded_text(record.predictions[form].coverage, 4),
                                rounded_text(record.predictions[form].width, 4)});
  }
  return predictions.rows.empty() ? text : text + '\n' + render(predictions);
}

std::string match_text(const Replay& replay) {
  if (replay.match == Replay::Match::not_stored)
    return "This replicate is not stored, so there is nothing to compare it with.\n";
  if (replay.match == Replay::Match::exact) return "It equals the stored replicate exactly.\n";
  std::string text = fmt::format("It {} the stored replicate: the largest difference is {:.2g}.\n",
                                 replay.match == Replay::Match::agrees ? "agrees with" : "differs from",
                                 replay.largest_difference);
  if (!replay.other_builds.empty())
    text += fmt::format("The file has replicates computed by {}.\n", join(replay.other_builds, " and "));
  return text;
}

}  // namespace

std::string replay_text(const Replay& replay) {
  const study::Study& study = replay.config->study;
  const study::Replicate& fresh = replay.replicate;
  std::string text = fmt::format("{}: replicate {} of cell {} ({})\n", study.name, fresh.number, fresh.cell,
                                 cell_label(study, fresh.cell));
  for (std::size_t i = 0; i < fresh.indices.size(); ++i) {
    text += replayed_index_text(study, i, fresh.indices[i], replay.details.at(i));
  }
  text += '\n' + match_text(replay);
  for (const std::string& reason : replay.reasons) text += fmt::format("Note: {}.\n", reason);
  return text;
}

}  // namespace simrun::output
