#include "output/run_estimate.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "output/cell_table.hpp"
#include "text/units.hpp"

namespace simrun::output {

std::string run_estimate_text(const study::Study& study, const RunEstimate& estimate) {
  std::size_t replicates = 0;
  double core_seconds = estimate.once_seconds;
  double core_seconds_at_cap = estimate.once_seconds;
  for (const CellEstimate& cell : estimate.cells) {
    replicates += cell.to_run;
    core_seconds += cell.to_run * cell.seconds_each;
    if (cell.to_run > 0) core_seconds_at_cap += (study.replicates - cell.stored) * cell.seconds_each;
  }
  std::string text = cell_table(study, {"stored", "to run", "time each", "memory each"}, [&](std::size_t c) {
    const CellEstimate& cell = estimate.cells[c];
    return std::vector{std::to_string(cell.stored), std::to_string(cell.to_run),
                       duration_text(cell.seconds_each), bytes_text(cell.bytes_each)};
  });
  text += fmt::format("\n{}: {}, {} to run{}\n", study.name, counted(study.cells.size(), "cell"),
                      counted(replicates, "replicate"),
                      study.precision ? " before the precision is next checked" : "");
  text += fmt::format("estimated time:    {} on {} ({} of one core)\n",
                      duration_text(core_seconds / estimate.threads), counted(estimate.threads, "thread"),
                      duration_text(core_seconds));
  text += estimate.replicates_timed > 0
              ? fmt::format("timed here:        {}\n", counted(estimate.replicates_timed, "replicate"))
              : "not timed:         one replicate takes too long, so the time is only a rough guess\n";
  if (study.precision) {
    text += fmt::format("at the cap:        {}\n", duration_text(core_seconds_at_cap / estimate.threads));
  }
  text += fmt::format("estimated memory:  {}\n", bytes_text(estimate.memory_bytes));
  text += fmt::format("estimated results: {}, and as much again while the file is written\n",
                      bytes_text(estimate.disk_bytes));
  return text;
}

}  // namespace simrun::output
