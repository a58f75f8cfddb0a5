#include <iostream>

#include "api/merge.hpp"
#include "cli/commands/commands.hpp"
#include "cli/commands/study_options.hpp"
#include "cli/terminal/stop_signals.hpp"
#include "output/shard_list.hpp"

namespace simrun::cli {
namespace {

Exit merge_files(const Arguments& arguments, Context& context) {
  const StopOnSignals signals(context);
  api::MergeOptions options{.out = arguments.text("--out"),
                            .split = chosen_split(arguments),
                            .overwrite = arguments.has("--overwrite")};
  if (const auto file = arguments.path("--config")) {
    options.config = std::make_shared<const config::StudyConfig>(config::load_study(*file));
  }
  const api::MergeResult result = api::merge(arguments.all("SHARD.h5"), options, context);
  if (!result.complete) std::cout << output::missing_shards_text(result.missing_shards, result.split);
  return exit_for(result.complete);
}

}  // namespace

Command merge_command() {
  return {.name = "merge",
          .summary = "Join shards into one results file",
          .details =
              "The order does not matter, and a replicate that is given twice counts once. What the output "
              "already holds of the study is kept. If work is missing, the output is a partial study, the "
              "shards to run again are printed, and the exit code is 3.",
          .operands = {{"SHARD.h5", "Shards, or folders of them", Operand::Count::one_or_more}},
          .options = {{.name = "--out", .value = "FILE", .help = "The merged results file", .required = true},
                      {"--config", "FILE", "The study to assemble (default: the largest among the shards)"},
                      {"--shards", "K", "List missing work for a split into K (default: the shards' own)"},
                      {"--overwrite", "", "Discard what the output holds"}},
          .examples = {"simrun merge --out results/vaccine.h5 results/vaccine.h5.shards",
                       "simrun merge --out all.h5 part-*.h5"},
          .run = merge_files};
}

}  // namespace simrun::cli
