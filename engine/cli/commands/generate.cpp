#include <iostream>

#include "api/generate.hpp"
#include "api/results_files.hpp"
#include "cli/commands/commands.hpp"
#include "cli/commands/study_options.hpp"
#include "core/error.hpp"

namespace simrun::cli {
namespace {

Exit generate_participants(const Arguments& arguments, Context& context) {
  const std::string file = arguments.text("STUDY.json");
  const bool stored = api::holds_study(file);
  if (stored && arguments.has("--seed"))
    throw InputError("a results file has its own seed; leave out --seed, or name the study's config");
  const config::SharedConfig config = stored ? api::config_in_results(file) : chosen_study(arguments);
  api::generate(config->study,
                {.cells = chosen_cells(arguments),
                 .replicate = arguments.integer("--replicate", 0, config::kMaxReplicates - 1).value_or(0),
                 .trials = arguments.integer("--trials", 1),
                 .fitted = arguments.has("--fitted")},
                std::cout, context);
  return Exit::done;
}

}  // namespace

Command generate_command() {
  return {.name = "generate",
          .summary = "Print one replicate's simulated participants as CSV",
          .details =
              "The rows are exactly those that the study analyses in that replicate. Of the cells that "
              "--where and --cell leave, it takes the first.",
          .operands = {{"STUDY.json", "The study's config, or its results file"}},
          .options = {where_option(),
                      cell_option(),
                      {"--replicate", "NUMBER", "Which replicate, from 0 (default: 0)"},
                      seed_option(),
                      {"--trials", "COUNT", "Print only the first COUNT trials"},
                      {"--fitted", "", "Add a column g_NAME with the value of each fitted index"}},
          .examples = {"simrun generate vaccine.json > participants.csv",
                       "simrun generate vaccine.json --where violation=moderate --where trials=12 --fitted"},
          .run = generate_participants};
}

}  // namespace simrun::cli
