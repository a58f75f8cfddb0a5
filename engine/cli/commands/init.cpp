#include <iostream>

#include "api/example_configs.hpp"
#include "api/examples.hpp"
#include "cli/commands/commands.hpp"
#include "core/names.hpp"

namespace simrun::cli {
namespace {

Exit write_example(const Arguments& arguments, Context& context) {
  const std::string name = arguments.text("NAME");
  const std::string path = arguments.text("--out", name + ".json");
  if (path == "-") {
    std::cout << api::example_config(name);
  } else {
    api::write_example_config(name, path, context);
  }
  return Exit::done;
}

}  // namespace

Command init_command() {
  return {.name = "init",
          .summary = "Write an example config to start from",
          .details = "Writes NAME.json in the current folder, and never overwrites a file.",
          .operands = {{"NAME", "Which example", Operand::Count::one, names_of(api::example_configs())}},
          .options = {{"--out", "FILE", "Write it here instead; - is standard output"}},
          .examples = {"simrun init quick", "simrun init vaccine --out my-study.json"},
          .run = write_example};
}

}  // namespace simrun::cli
