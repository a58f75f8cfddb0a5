#include <iostream>

#include "api/status.hpp"
#include "cli/commands/commands.hpp"
#include "cli/commands/study_options.hpp"

namespace simrun::cli {
namespace {

Exit show_status(const Arguments& arguments, Context& context) {
  const output::StudyStatus status =
      api::status(arguments.all("FILE.h5"), {chosen_split(arguments)}, context);
  std::cout << (arguments.text("--format") == "json"
                    ? output::status_json(status, arguments.all("FILE.h5").front()).dump() + '\n'
                    : output::status_table(status));
  return exit_for(status.done);
}

}  // namespace

Command status_command() {
  return {.name = "status",
          .summary = "Show what is done and what is missing",
          .details =
              "Takes a finished, partial or running study, or its shards. For NAME.h5 it also looks in "
              "NAME.h5.shards. Exits 3 while work is missing; for a single shard only its own work counts.",
          .operands = {{"FILE.h5", "A results file, or several shards or folders of them",
                        Operand::Count::one_or_more}},
          .options = {{"--shards", "K", "List missing work for a split into K (default: the shards' own)"},
                      {"--format", "FORMAT", "The output (default: table)", {"table", "json"}}},
          .examples = {"simrun status results/vaccine.h5", "simrun status part-*.h5 --format json"},
          .run = show_status};
}

}  // namespace simrun::cli
