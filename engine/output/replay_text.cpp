#include "output/replay_text.hpp"

#include <fmt/format.h>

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
  TextTable intervals{"", {"method", "status", "estimate", "se", "lower", "upper"}, 2};
  for (std::size_t m = 0; m < record.rho.size(); ++m) {
    const meta::Inference& rho = record.rho[m];
    intervals.rows.push_back({study.pipeline.inference.methods[m],
                              store::status_text(record.causes, rho.cause), rounded_text(rho.estimate, 4),
                              rounded_text(rho.se, 4), rounded_text(rho.lower, 4),
                              rounded_text(rho.upper, 4)});
  }
  return text + fmt::format("\n{}\n{}\nTrue rho: {}, with a numerical error of {:.2g}\n", render(trials),
                            render(intervals), rounded_text(record.truth.rho, 4), record.truth.error);
}

std::string match_text(const Replay& replay) {
  if (replay.match == Replay::Match::not_stored)
    return "This replicate is not stored, so there is nothing to compare it with.\n";
  if (replay.match == Replay::Match::exact) return "It equals the stored replicate exactly.\n";
  std::string text = fmt::format("It {} the stored replicate: the largest difference is {:.2g}.\n",
                                 replay.match == Replay::Match::agrees ? "agrees with" : "differs from",
                                 replay.largest_difference);
  if (replay.other_builds.empty()) return text;
  return text + fmt::format("The file has replicates computed by {}.\n", join(replay.other_builds, " and "));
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
  return text + '\n' + match_text(replay);
}

}  // namespace simrun::output
