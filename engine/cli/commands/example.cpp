#include "api/examples.hpp"
#include "cli/commands/commands.hpp"

namespace simrun::cli {
namespace {

constexpr std::uint64_t kLargestExampleScale = 100;

Exit write_worked_example(const Arguments& arguments, Context& context) {
  api::write_worked_example(arguments.text("FOLDER"),
                            {arguments.integer("--scale", 1, kLargestExampleScale).value_or(1),
                             arguments.integer("--seed").value_or(1)},
                            context);
  return Exit::done;
}

}  // namespace

Command example_command() {
  return {
      .name = "example",
      .summary = "Write a worked analysis: simulated vaccine trials and their config",
      .details =
          "Writes FOLDER/simulated-trials.csv and FOLDER/analysis.json, which repeats the paper's COVID-19 "
          "application. The eight cohorts have the paper's sizes and case counts, but every participant "
          "is simulated, so the results say nothing about these vaccines. It never overwrites a file.",
      .operands = {{"FOLDER", "Where to write; made if need be"}},
      .options = {{"--scale", "K", "Make every cohort K times as large (default: 1, at most 100)"},
                  {"--seed", "S", "Simulate with this seed (default: 1)"}},
      .examples = {"simrun example covid && simrun analyze covid/analysis.json"},
      .run = write_worked_example};
}

}  // namespace simrun::cli
