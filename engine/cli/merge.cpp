#include "io/store/merge.hpp"

#include <fmt/core.h>

#include "cli/commands.hpp"
#include "cli/log.hpp"
#include "cli/missing_shards.hpp"
#include "cli/stop_signals.hpp"
#include "cli/study_options.hpp"
#include "core/text.hpp"
#include "io/store/results.hpp"

namespace simrun::cli {
namespace {

Exit merge_files(const Arguments& arguments) {
  stop_on_signals();
  const std::string out = arguments.text("--out");
  const auto given_split = arguments.integer("--shards", 1, kMaxShards);
  io::MergeOptions options{.overwrite = arguments.has("--overwrite")};
  if (arguments.has("--config")) {
    options.config = std::make_shared<const io::StudyConfig>(io::load_study(arguments.text("--config")));
  }
  const auto files = io::results_files(arguments.all("SHARD.h5"));
  const std::size_t split = given_split.value_or(io::merge_shards(files, out, options));

  const io::Results merged(out);
  log_info(fmt::format("merged {} into {}: {}", counted(files.size(), "file"), out,
                       counted(study::total(merged.progress()).done, "replicate")));
  if (merged.complete()) return Exit::done;
  log_warning(merged.partial_note());
  print_missing_shards(missing_shards(merged.collection(), split), split);
  return Exit::incomplete;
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
