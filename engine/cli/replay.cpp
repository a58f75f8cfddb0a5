#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/analysis_text.hpp"
#include "cli/cell_choice.hpp"
#include "cli/commands.hpp"
#include "cli/log.hpp"
#include "cli/run_needs.hpp"
#include "cli/study_options.hpp"
#include "cli/text_table.hpp"
#include "core/error.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "io/replay_files.hpp"
#include "io/store/results.hpp"
#include "io/store/results_file.hpp"

namespace simrun::cli {
namespace {

// What different instruction sets may differ by.
constexpr double kAgreement = 1e-4;

study::Job chosen_job(const study::Study& study, const Arguments& arguments) {
  const std::vector<std::size_t> cells = chosen_cells(study, arguments);
  if (cells.size() > 1) {
    throw InputError(
        fmt::format("{} cells match; choose one with --cell NUMBER ('simrun status' lists them) or "
                    "with --where for each factor",
                    cells.size()));
  }
  return {static_cast<std::uint32_t>(cells.front()),
          static_cast<std::uint32_t>(arguments.integer("--replicate", 0, study.replicates - 1).value_or(0))};
}

void print_fit(const learners::FittedIndex& fit) {
  fmt::print("{}", fit_text(fit));
  for (learners::Model model : fit.models) {
    if (model.name.empty() || model.coefficients.empty()) continue;
    fmt::print("\nCandidate {}", quote(model.name));
    model.name.clear();
    fmt::print("{}", fit_text({{model}, {}}));
  }
}

void print_index(const study::Study& study, std::size_t position, const study::IndexRecord& record,
                 const analysis::IndexResult& detail) {
  fmt::print("\n== Index {} ==\n", quote(study.pipeline.indices[position].name));
  if (detail.fit) print_fit(*detail.fit);
  if (!detail.fit_failure.empty()) fmt::print("\nThe fit failed: {}\n", detail.fit_failure);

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
    intervals.rows.push_back({study.pipeline.inference.methods[m], io::status_text(record.causes, rho.cause),
                              rounded_text(rho.estimate, 4), rounded_text(rho.se, 4),
                              rounded_text(rho.lower, 4), rounded_text(rho.upper, 4)});
  }
  fmt::print("\n{}\n{}\nTrue rho: {}, with a numerical error of {:.2g}\n", render(trials), render(intervals),
             rounded_text(record.truth.rho, 4), record.truth.error);
}

std::vector<double> all_numbers(const study::IndexRecord& record) {
  std::vector<double> numbers = {record.truth.rho, record.truth.error};
  for (const meta::Inference& rho : record.rho)
    numbers.insert(numbers.end(), {rho.estimate, rho.se, rho.lower, rho.upper});
  for (const effects::TrialEffect& trial : record.trials) {
    numbers.insert(numbers.end(), {trial.alpha, trial.beta, trial.var_alpha, trial.var_beta, trial.cov});
  }
  numbers.insert(numbers.end(), record.weights.begin(), record.weights.end());
  numbers.insert(numbers.end(), record.cv_risk.begin(), record.cv_risk.end());
  return numbers;
}

// Relative for numbers above 1. Infinite where the causes differ, or only one number is defined.
double largest_difference(const study::Replicate& stored, const study::Replicate& fresh) {
  double largest = 0;
  for (std::size_t i = 0; i < stored.indices.size(); ++i) {
    if (stored.indices[i].causes != fresh.indices[i].causes) return kInfinity;
    const std::vector<double> before = all_numbers(stored.indices[i]);
    const std::vector<double> after = all_numbers(fresh.indices[i]);
    for (std::size_t k = 0; k < before.size(); ++k) {
      if (before[k] == after.at(k) || (std::isnan(before[k]) && std::isnan(after[k]))) continue;
      const double difference = std::abs(before[k] - after[k]) / std::max(1.0, std::abs(before[k]));
      if (std::isnan(difference)) return kInfinity;
      largest = std::max(largest, difference);
    }
  }
  return largest;
}

Exit compare_with_stored(const io::Results& results, const study::Replicate& fresh) {
  const auto stored = results.find(fresh.cell, fresh.number);
  if (!stored) {
    fmt::print("\nThis replicate is not stored, so there is nothing to compare it with.\n");
    return Exit::incomplete;
  }
  const double difference = largest_difference(*stored, fresh);
  if (difference == 0) {
    fmt::print("\nIt equals the stored replicate exactly.\n");
    return Exit::done;
  }
  std::vector<std::string> others;
  for (const io::Build& build : results.builds()) {
    if (build == io::this_build()) continue;
    others.push_back(
        fmt::format("simrun {} (commit {}, --simd {})", build.version, build.commit, build.cpu_target));
  }
  const bool agrees = !others.empty() && difference <= kAgreement;
  fmt::print("\nIt {} the stored replicate: the largest difference is {:.2g}.\n",
             agrees ? "agrees with" : "differs from", difference);
  if (!others.empty()) fmt::print("The file has replicates computed by {}.\n", join(others, " and "));
  return agrees ? Exit::done : Exit::failure;
}

Exit replay_replicate(const Arguments& arguments) {
  const io::Results results(arguments.text("FILE.h5"));
  const study::Study& study = results.study();
  const study::Job job = chosen_job(study, arguments);
  const std::filesystem::path folder = arguments.text("--write");
  for (const char* name : {io::kReplayData, io::kReplayConfig}) {
    if (folder.empty() || arguments.has("--overwrite") || !std::filesystem::exists(folder / name)) continue;
    throw InputError(
        fmt::format("{} exists; choose another folder, or add --overwrite", (folder / name).string()));
  }

  const study::Simulator simulator(study);
  study::Replicate fresh;
  std::vector<analysis::IndexResult> details;
  with_threads(affordable_workforce(study, chosen_threads(arguments)).threads,
               [&] { fresh = simulator.run(job.cell, job.number, &details); });

  fmt::print("{}: replicate {} of cell {} ({})\n", study.name, job.number, job.cell,
             cell_label(study, job.cell));
  for (std::size_t i = 0; i < fresh.indices.size(); ++i)
    print_index(study, i, fresh.indices[i], details.at(i));
  if (!folder.empty()) {
    io::write_replay_files(folder, study, simulator, job);
    log_info(fmt::format("wrote {}, and {} for 'simrun analyze'", (folder / io::kReplayData).string(),
                         (folder / io::kReplayConfig).string()));
  }
  return compare_with_stored(results, fresh);
}

}  // namespace

Command replay_command() {
  return {
      .name = "replay",
      .summary = "Compute one replicate again and show it in full",
      .details =
          "Shows its fits, trial-level effects and intervals, and compares them with the stored ones. "
          "Exits 1 if they differ, and 3 if the replicate is not stored.",
      .operands = {{"FILE.h5", "A results file"}},
      .options = {where_option(),
                  cell_option(),
                  {"--replicate", "NUMBER", "Which replicate, from 0 as in the export (default: 0)"},
                  {"--write", "DIR", "Also write participants.csv, and analysis.json for 'simrun analyze'"},
                  {"--overwrite", "", "Let those replace files"},
                  threads_option()},
      .examples = {"simrun replay results/vaccine.h5 --cell 0 --replicate 17",
                   "simrun replay results/vaccine.h5 --where violation=slight --where trials=6 --write odd"},
      .run = replay_replicate};
}

}  // namespace simrun::cli
