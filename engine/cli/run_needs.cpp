#include "cli/run_needs.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/cell_table.hpp"
#include "cli/units.hpp"
#include "core/error.hpp"
#include "core/machine.hpp"
#include "core/text.hpp"
#include "io/store/results_file.hpp"
#include "simd/targets.hpp"
#include "study/simulator.hpp"

namespace simrun::cli {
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

void print_dry_run(const io::Collection& stored, study::Workforce workforce) {
  const study::Study& study = stored.study();
  const study::Shard shard = stored.header().shard;
  std::vector<double> seconds = study::cell_seconds(study);
  const double slowness = time_against_avx2();
  for (double& each : seconds) each *= slowness;
  std::vector<std::size_t> missing(study.cells.size());
  stored.for_each_missing(
      shard.count, [&](study::Job job, std::size_t owner) { missing[job.cell] += owner == shard.index; });

  std::size_t replicates = 0;
  double core_seconds = 0;
  double core_seconds_at_cap = 0;
  double disk = 0;
  for (std::size_t c = 0; c < missing.size(); ++c) {
    const std::size_t done = stored.progress()[c].done;
    replicates += missing[c];
    core_seconds += missing[c] * seconds[c];
    if (missing[c] > 0) core_seconds_at_cap += (study.replicates - done) * seconds[c];
    disk += (done + missing[c]) * io::stored_bytes(study, study.cells[c]);
  }

  print_cell_table(study, {"stored", "to run", "time each", "memory each"}, [&](std::size_t c) {
    return std::vector{std::to_string(stored.progress()[c].done), std::to_string(missing[c]),
                       duration_text(seconds[c]),
                       bytes_text(study::replicate_cost(study, study.cells[c]).bytes)};
  });
  const MemoryNeed need = memory_need(study);
  fmt::print("\n{}: {}, {} to run{}\n", study.name, counted(study.cells.size(), "cell"),
             counted(replicates, "replicate"),
             study.precision ? " before the precision is next checked" : "");
  fmt::print("estimated time:    {} on {} ({} of one core)\n",
             duration_text(core_seconds / workforce.threads), counted(workforce.threads, "thread"),
             duration_text(core_seconds));
  const auto is_column = [](const analysis::IndexSpec& index) { return index.column.has_value(); };
  if (!study.cells.front().scenario->has_quadrature() &&
      std::ranges::any_of(study.pipeline.indices, is_column)) {
    fmt::print(
        "not counted:       each column's truth, often some seconds a setting in every run or shard\n");
  }
  if (study.precision) {
    fmt::print("at the cap:        {}\n", duration_text(core_seconds_at_cap / workforce.threads));
  }
  fmt::print("estimated memory:  {}\n",
             bytes_text(need.fixed + workforce.replicates_at_once * need.each_replicate));
  fmt::print("estimated results: {}, and as much again while the file is written\n", bytes_text(disk));
}

}  // namespace simrun::cli
