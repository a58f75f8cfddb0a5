#include "api/replay.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "api/replay_files.hpp"
#include "api/run_needs.hpp"
#include "core/error.hpp"
#include "core/parallel.hpp"
#include "store/compatibility.hpp"
#include "store/results.hpp"
#include "study/revision.hpp"

namespace simrun::api {
namespace {

// What other builds may differ by, through the C library's last digits.
constexpr double kAgreement = 1e-4;

study::Job chosen_job(const study::Study& study, const ReplayOptions& options) {
  const std::vector<std::size_t> cells = chosen_cells(study, options.cell);
  if (cells.size() > 1) {
    throw InputError(
        fmt::format("{} cells match; choose one with --cell NUMBER ('simrun status' lists them) or "
                    "with --where for each factor",
                    cells.size()));
  }
  return {
      static_cast<std::uint32_t>(cells.front()),
      static_cast<std::uint32_t>(number_within("--replicate", options.replicate, 0, study.replicates - 1))};
}

std::vector<double> all_numbers(const study::IndexRecord& record, bool with_moments) {
  std::vector<double> numbers = {record.truth.rho, record.truth.error};
  if (with_moments) std::ranges::copy(record.truth.moments.values(), std::back_inserter(numbers));
  for (const meta::Inference& given : record.estimates)
    numbers.insert(numbers.end(), {given.estimate, given.se, given.lower, given.upper});
  for (const study::PredictionScore& score : record.predictions)
    numbers.insert(numbers.end(), {score.coverage, score.width});
  for (const effects::TrialEffect& trial : record.trials) {
    numbers.insert(numbers.end(), {trial.alpha, trial.beta, trial.var_alpha, trial.var_beta, trial.cov});
  }
  numbers.insert(numbers.end(), record.weights.begin(), record.weights.end());
  numbers.insert(numbers.end(), record.cv_risk.begin(), record.cv_risk.end());
  return numbers;
}

// Relative for numbers above 1. Infinite where only one number is defined.
double largest_difference(const study::Replicate& stored, const study::Replicate& fresh) {
  double largest = 0;
  for (std::size_t i = 0; i < stored.indices.size(); ++i) {
    // Early releases stored none.
    const bool with_moments = !std::isnan(stored.indices[i].truth.moments.mean_alpha);
    const std::vector<double> before = all_numbers(stored.indices[i], with_moments);
    const std::vector<double> after = all_numbers(fresh.indices[i], with_moments);
    for (std::size_t k = 0; k < before.size(); ++k) {
      if (before[k] == after.at(k) || (std::isnan(before[k]) && std::isnan(after[k]))) continue;
      const double difference = std::abs(before[k] - after[k]) / std::max(1.0, std::abs(before[k]));
      if (std::isnan(difference)) return kInfinity;
      largest = std::max(largest, difference);
    }
  }
  return largest;
}

// What has another definition now cannot be compared.
void take_revised_results(const study::Study& study, const study::Replicate& fresh,
                          study::Replicate& stored) {
  for (std::size_t i = 0; i < stored.indices.size(); ++i) {
    for (std::size_t k = 0; k < study.answers.size(); ++k) {
      if (was_revised(study, study.answers[k]))
        stored.indices[i].estimates[k] = fresh.indices[i].estimates[k];
    }
    if (predictions_were_revised(study, i))
      stored.indices[i].predictions.back() = fresh.indices[i].predictions.back();
  }
}

// Another build may reach a truth by other points. Returns whether any differed, but only within its error.
bool take_truths_that_agree(const study::Replicate& fresh, study::Replicate& stored) {
  bool took_any = false;
  for (std::size_t i = 0; i < stored.indices.size(); ++i) {
    const study::Truth& now = fresh.indices[i].truth;
    study::Truth& before = stored.indices[i].truth;
    const double difference = std::abs(now.rho - before.rho);
    if (!(difference > 0 && difference <= 4 * std::hypot(now.error, before.error))) continue;
    before = now;
    took_any = true;
  }
  return took_any;
}

void compare_with_stored(const store::Results& results, output::Replay& replay) {
  using enum output::Replay::Match;
  auto stored = results.find(replay.replicate.cell, replay.replicate.number);
  if (!stored) return;
  if (is_outdated(results.study())) take_revised_results(results.study(), replay.replicate, *stored);
  for (const store::Build& build : results.builds()) {
    if (build == store::this_build()) continue;
    replay.other_builds.push_back(
        fmt::format("simrun {} (commit {}, --simd {})", build.version, build.commit, build.cpu_target));
  }
  const bool truth_moved = !replay.other_builds.empty() && take_truths_that_agree(replay.replicate, *stored);
  if (truth_moved)
    replay.reasons.emplace_back("a true rho differs within its numerical error, which is not counted");
  replay.largest_difference = largest_difference(*stored, replay.replicate);
  // Other builds may know other causes.
  const auto causes = &study::IndexRecord::causes;
  if (replay.other_builds.empty() &&
      !std::ranges::equal(stored->indices, replay.replicate.indices, {}, causes, causes))
    replay.largest_difference = kInfinity;
  const bool excused = !replay.other_builds.empty() && replay.largest_difference <= kAgreement;
  replay.match = replay.largest_difference == 0 && !truth_moved ? exact : excused ? agrees : differs;
  const study::Study& study = results.study();
  if (const auto note = store::older_fit_note(study, results.builds()); note && replay.match != exact)
    replay.reasons.push_back(*note);
  if (is_outdated(study))
    replay.reasons.push_back(fmt::format("{}; those are not compared", study::kRevisionNote));
}

}  // namespace

output::Replay replay(const std::filesystem::path& file, const ReplayOptions& options, Context& context) {
  const Context::Scope scope(context);
  const store::Results results(file);
  const study::Study& study = results.study();
  const study::Job job = chosen_job(study, options);
  const std::filesystem::path& folder = options.write;
  for (const char* name : {replay_data(study), kReplayConfig, kReplayIndices}) {
    if (folder.empty() || options.overwrite || !std::filesystem::exists(folder / name)) continue;
    throw InputError(
        fmt::format("{} exists; choose another folder, or add --overwrite", (folder / name).string()));
  }

  study::Simulator simulator(study);
  // Another build may have found a column's truth by another method.
  if (std::ranges::count(results.builds(), store::this_build()) < std::ssize(results.builds())) {
    if (const auto stored = results.find(job.cell, job.number)) simulator.truths().remember(*stored);
  }
  output::Replay replayed{results.collection().header().config};
  with_threads(affordable_workforce(study, options.threads).threads,
               [&] { replayed.replicate = simulator.run(job.cell, job.number, &replayed.details); });
  if (!folder.empty()) {
    write_replay_files(folder, study, simulator, job, replayed.details);
    context.info(fmt::format("wrote {}, and {} for 'simrun analyze'", (folder / replay_data(study)).string(),
                             (folder / kReplayConfig).string()));
  }
  compare_with_stored(results, replayed);
  return replayed;
}

}  // namespace simrun::api
