#include <iostream>

#include "api/example_configs.hpp"
#include "api/examples.hpp"
#include "api/planning.hpp"
#include "cli/commands/commands.hpp"
#include "core/error.hpp"
#include "core/names.hpp"

namespace simrun::cli {
namespace {

Exit write_example(const Arguments& arguments, Context& context) {
  const std::string name = arguments.text("NAME");
  const std::string path = arguments.text("--out", name + ".json");
  std::string text(api::example_config(name));
  if (arguments.has("--from")) {
    if (name != "planning") throw InputError("--from goes with 'simrun init planning' only; leave it out");
    text = api::planning_study(arguments.text("--from"), arguments.text("--index"), context);
  } else if (arguments.has("--index")) {
    throw InputError("--index chooses among the indices of an analysis; name its JSON with --from");
  }
  if (path == "-") {
    std::cout << text;
  } else {
    api::write_config(text, path, context);
  }
  return Exit::done;
}

}  // namespace

Command init_command() {
  return {.name = "init",
          .summary = "Write an example config to start from",
          .details = "Writes NAME.json in the current folder, and never overwrites a file.",
          .operands = {{"NAME", "Which example", Operand::Count::one, names_of(api::example_configs())}},
          .options = {{"--out", "FILE", "Write it here instead; - is standard output"},
                      {"--from", "RESULTS.json", "For planning: simulate trials like those of this analysis"},
                      {"--index", "NAME", "Which of its indices (default: the first)"}},
          .examples = {"simrun init quick", "simrun init vaccine --out my-study.json",
                       "simrun init planning --from results.json"},
          .run = write_example};
}

}  // namespace simrun::cli
