#include <iostream>

#include "api/replay.hpp"
#include "cli/commands/commands.hpp"
#include "cli/commands/study_options.hpp"

namespace simrun::cli {
namespace {

Exit replay_replicate(const Arguments& arguments, Context& context) {
  const output::Replay replay =
      api::replay(arguments.text("FILE.h5"),
                  {.cell = chosen_cells(arguments),
                   .replicate = arguments.integer("--replicate", 0, config::kMaxReplicates - 1).value_or(0),
                   .write = arguments.text("--write"),
                   .overwrite = arguments.has("--overwrite"),
                   .threads = chosen_threads(arguments)},
                  context);
  std::cout << output::replay_text(replay);
  if (replay.match == output::Replay::Match::differs) return Exit::failure;
  return exit_for(replay.match != output::Replay::Match::not_stored);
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
