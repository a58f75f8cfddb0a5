#include "api/run_needs.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/machine.hpp"
#include "core/text.hpp"
#include "simd/targets.hpp"
#include "store/results_file.hpp"
#include "study/simulator.hpp"
#include "text/units.hpp"

namespace simrun::api {
namespace {

struct MemoryNeed {
  double fixed = 0;
  double each_replicate = 0;  // of the largest cell, while it runs
  std::size_t largest_cell = 0;
};

MemoryNeed memory_need(const study::Study& study) {
  constexpr double kProgramBytes = 30e6;
  constexpr double kAddressBytes = 80;  // a replicate's places in the queue, the journal and the collection
  constexpr double kSummaryBytes = 64;  // an estimate, while its cell is summarised
  const auto cells = static_cast<double>(study.cells.size());
  const auto estimates =
      static_cast<double>(study.pipeline.indices.size() * study.pipeline.inference.methods.size());
  // The cap on a run to a precision is often far above what is run.
  const double replicates =
      study.precision ? std::min(study.precision->block, study.replicates) : study.replicates;

  MemoryNeed need{kProgramBytes + replicates * (cells * kAddressBytes + estimates * kSummaryBytes)};
  for (std::size_t c = 0; c < study.cells.size(); ++c) {
    const double bytes = study::replicate_cost(study, study.cells[c]).bytes;
    if (bytes <= need.each_replicate) continue;
    need.each_replicate = bytes;
    need.largest_cell = c;
  }
  return need;
}

// The costs are for AVX2. These ratios are those of the vaccine study.
double time_against_avx2() {
  const std::string target = simd::current_target();
  if (target == "avx512") return 0.55;
  return target == "scalar" ? 35 : 1;
}

}  // namespace

study::Workforce affordable_workforce(const study::Study& study, std::size_t threads) {
  const MemoryNeed need = memory_need(study);
  const double limit = memory_limit();
  if (need.fixed + need.each_replicate <= limit) {
    const double fitting = (limit - need.fixed) / std::max(1.0, need.each_replicate);
    return {threads, static_cast<std::size_t>(std::min<double>(threads, fitting))};
  }
  const study::Cell& cell = study.cells[need.largest_cell];
  throw InputError(fmt::format(
      "the design cannot fit in memory: it needs about {}, and {} is available here; {}",
      bytes_text(need.fixed + need.each_replicate), bytes_text(limit),
      need.fixed > need.each_replicate
          ? fmt::format("lower 'replicates' ({} in each of {} cells)", study.replicates, study.cells.size())
          : fmt::format("lower 'design.trials' ({}), 'design.trial_size' ({}), 'truth.trials' or "
                        "'inference.bootstrap'",
                        cell.trials, cell.trial_size)));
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
  const std::vector<double> seconds = study::cell_seconds(study);
  for (std::size_t c = 0; c < study.cells.size(); ++c) {
    output::CellEstimate& cell = estimate.cells[c];
    cell.stored = stored.progress()[c].done;
    cell.seconds_each = seconds[c] * time_against_avx2();
    cell.bytes_each = study::replicate_cost(study, study.cells[c]).bytes;
    estimate.disk_bytes += (cell.stored + cell.to_run) * store::stored_bytes(study, study.cells[c]);
  }
  return estimate;
}

}  // namespace simrun::api
