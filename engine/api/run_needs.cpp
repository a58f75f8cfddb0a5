#include "api/run_needs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "api/time_trial.hpp"
#include "core/error.hpp"
#include "core/machine.hpp"
#include "core/text.hpp"
#include "store/results_file.hpp"
#include "study/participants.hpp"
#include "study/simulator.hpp"
#include "text/units.hpp"

namespace simrun::api {
namespace {

struct MemoryNeed {
  double fixed = 0;
  double each_replicate = 0;  // of the largest cell, while it runs
  std::size_t largest_cell = 0;
};

// A scenario may set its own sizes, which then count instead of the design's.
double replicate_bytes(const study::Study& study, study::Cell cell) {
  constexpr std::size_t kPilotTrials = 64;
  if (cell.scenario->sets_trial_sizes()) {
    const std::vector<std::size_t> sizes = study::trial_sizes(cell, random::Key(study.seed), kPilotTrials);
    const std::size_t mean = std::reduce(sizes.begin(), sizes.end()) / kPilotTrials;
    // Columns that outgrow what was reserved for them take up to twice the room.
    cell.trial_size = 2 * std::max(mean, std::ranges::max(sizes) /
                                             (study::needs_all_trials(study.pipeline) ? cell.trials : 1));
  }
  return study::replicate_cost(study, cell).bytes;
}

MemoryNeed memory_need(const study::Study& study) {
  constexpr double kProgramBytes = 30e6;
  constexpr double kAddressBytes = 80;  // a replicate's places in the queue, the journal and the collection
  constexpr double kSummaryBytes = 64;  // an estimate, while its cell is summarised
  const auto cells = static_cast<double>(study.cells.size());
  const auto estimates = static_cast<double>(study.pipeline.indices.size() * study.answers.size());
  // The cap on a run to a precision is often far above what is run.
  const double replicates =
      study.precision ? std::min(study.precision->block, study.replicates) : study.replicates;

  MemoryNeed need{kProgramBytes + replicates * (cells * kAddressBytes + estimates * kSummaryBytes)};
  for (std::size_t c = 0; c < study.cells.size(); ++c) {
    const double bytes = replicate_bytes(study, study.cells[c]);
    if (bytes <= need.each_replicate) continue;
    need.each_replicate = bytes;
    need.largest_cell = c;
  }
  return need;
}

std::string memory_remedy(const study::Study& study, const MemoryNeed& need) {
  if (need.fixed > need.each_replicate)
    return fmt::format("lower 'replicates' ({} in each of {} cells)", study.replicates, study.cells.size());
  const study::Cell& cell = study.cells[need.largest_cell];
  const std::string size = cell.scenario->sets_trial_sizes()
                               ? "the n that 'scenario.trial' sets"
                               : fmt::format("'design.trial_size' ({})", cell.trial_size);
  const char* truth = study.truth.method == study::TruthMethod::monte_carlo ? ", 'truth.trials'" : "";
  return fmt::format("lower 'design.trials' ({}), {}{}{} or 'inference.bootstrap'", cell.trials, size, truth,
                     study.training.empty() ? "" : ", an index's 'training'");
}

}  // namespace

study::Workforce affordable_workforce(const study::Study& study, std::size_t threads) {
  const MemoryNeed need = memory_need(study);
  const double limit = memory_limit();
  if (need.fixed + need.each_replicate <= limit) {
    const double fitting = (limit - need.fixed) / std::max(1.0, need.each_replicate);
    return {threads, static_cast<std::size_t>(std::min<double>(threads, fitting))};
  }
  throw InputError(fmt::format(
      "the design cannot fit in memory: it needs about {}, and {} is available here; {}",
      bytes_text(need.fixed + need.each_replicate), bytes_text(limit), memory_remedy(study, need)));
}

output::RunEstimate estimate_missing(const store::Collection& stored, study::Workforce workforce) {
  const study::Study& study = stored.study();
  const study::Shard shard = stored.header().shard;
  const MemoryNeed need = memory_need(study);
  output::RunEstimate estimate{std::vector<output::CellEstimate>(study.cells.size()), workforce.threads,
                               need.fixed + workforce.replicates_at_once * need.each_replicate};
  stored.for_each_missing(shard.count, [&](study::Job job, std::size_t owner) {
    estimate.cells[job.cell].to_run += owner == shard.index;
  });
  const MeasuredTimes times = time_replicates(study);
  estimate.replicates_timed = times.replicates_timed;
  std::set<const study::Scenario*> settings;
  for (std::size_t c = 0; c < study.cells.size(); ++c) {
    output::CellEstimate& cell = estimate.cells[c];
    cell.stored = stored.progress()[c].done;
    cell.seconds_each = times.each_replicate[c];
    if (cell.to_run > 0 && cell.stored == 0 && settings.insert(study.cells[c].scenario.get()).second)
      estimate.once_seconds += times.each_setting;
    cell.bytes_each = replicate_bytes(study, study.cells[c]);
    estimate.disk_bytes += (cell.stored + cell.to_run) * store::stored_bytes(study, study.cells[c]);
  }
  return estimate;
}

}  // namespace simrun::api
