#include <iostream>

#include "api/file_names.hpp"
#include "api/process.hpp"
#include "api/submit.hpp"
#include "cli/commands/commands.hpp"
#include "cli/commands/study_options.hpp"

namespace simrun::cli {
namespace {

Exit submit_study(const Arguments& arguments, Context& context) {
  api::SubmitOptions options{.program = api::own_executable(),
                             .shards = chosen_split(arguments).value_or(1),
                             .out = arguments.path("--out"),
                             .at_once = arguments.integer("--at-once", 1, api::kMaxShards),
                             .sbatch_options = arguments.passed_on(),
                             .dry_run = arguments.has("--dry-run")};
  options.array_size = arguments.integer("--array-size", 1, api::kMaxShards).value_or(options.array_size);
  if (arguments.has("--simd")) options.run_options = {"--simd", arguments.text("--simd")};
  api::submit(chosen_study(arguments), options, std::cout, context);
  return Exit::done;
}

}  // namespace

Command submit_command() {
  return {
      .name = "submit",
      .summary = "Run a study on Slurm, as an array of shards and a merge job",
      .details =
          "Shards, scripts and logs go in the folder NAME.h5.shards beside the results file. The same "
          "command again submits only the shards that are unfinished and not in the queue, and they "
          "resume. Words after -- go to sbatch, for the array and the merge job alike.",
      .operands = {study_operand()},
      .options = {{.name = "--shards", .value = "K", .help = "The number of array tasks", .required = true},
                  out_option(),
                  replicates_option(),
                  seed_option(),
                  {"--at-once", "N", "Run at most N tasks of an array at a time"},
                  {"--array-size", "N", "Tasks in one array, within the site's MaxArraySize (default: 1000)"},
                  {"--dry-run", "", "Print the scripts and the sbatch commands, and submit nothing"}},
      .passes_on = "SBATCH_OPTIONS",
      .examples = {"simrun submit configs/vaccine.json --shards 20 -- --time=30 --cpus-per-task=4",
                   "simrun submit configs/vaccine.json --shards 20 --dry-run"},
      .run = submit_study};
}

}  // namespace simrun::cli
