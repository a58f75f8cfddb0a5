#include "cli/commands/study_options.hpp"

#include "api/file_names.hpp"
#include "core/machine.hpp"

namespace simrun::cli {

Operand study_operand() { return {"STUDY.json", "The study's config"}; }
Option out_option() { return {"--out", "FILE", "The results file (default: results/NAME.h5)"}; }
Option replicates_option() {
  return {"--replicates", "R", "Replicates in each cell, in place of the config's"};
}
Option seed_option() { return {"--seed", "S", "The seed, in place of the config's"}; }
Option threads_option() {
  return {"--threads", "T",
          "Threads (default: the least of CPU affinity, cgroup quota and Slurm allocation)"};
}

config::SharedConfig chosen_study(const Arguments& arguments) {
  return std::make_shared<const config::StudyConfig>(config::load_study(
      arguments.text("STUDY.json"),
      {arguments.integer("--replicates", 1, config::kMaxReplicates), arguments.integer("--seed")}));
}

std::size_t chosen_threads(const Arguments& arguments) {
  return arguments.integer("--threads", 1, kMaxThreads).value_or(default_threads());
}

Option cell_option() { return {"--cell", "NUMBER", "Choose a cell of the design by its number, from 0"}; }

Option where_option() {
  return {.name = "--where",
          .value = "FACTOR=LEVEL",
          .help = "Choose cells by a level of the design; may be repeated",
          .repeatable = true};
}

Option with_option() {
  return {.name = "--with",
          .value = "FILE",
          .help =
              "Also score your own estimates, from a CSV file with the design's factors, then replicate, "
              "index, method, estimate, se, lower and upper; may be repeated",
          .repeatable = true};
}

Option compare_option() {
  return {.name = "--compare",
          .value = "A,B",
          .help =
              "Add paired differences, A minus B, of two methods, two indices, or two of the form "
              "INDEX:METHOD; may be repeated",
          .repeatable = true};
}

std::vector<std::filesystem::path> chosen_own_estimates(const Arguments& arguments) {
  const std::vector<std::string>& files = arguments.all("--with");
  return {files.begin(), files.end()};
}

api::CellChoice chosen_cells(const Arguments& arguments) {
  return {arguments.integer("--cell", 0, config::kMaxCells - 1), arguments.all("--where")};
}

std::optional<std::size_t> chosen_split(const Arguments& arguments) {
  return arguments.integer("--shards", 1, api::kMaxShards);
}

}  // namespace simrun::cli
