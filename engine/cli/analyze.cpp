#include <fcntl.h>
#include <fmt/core.h>

#include <filesystem>
#include <iostream>

#include "cli/analysis_text.hpp"
#include "cli/commands.hpp"
#include "cli/log.hpp"
#include "cli/study_options.hpp"
#include "core/error.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "io/analysis/analysis_json.hpp"
#include "io/analysis/saved_index.hpp"
#include "io/store/posix_file.hpp"

namespace simrun::cli {
namespace {

std::optional<std::filesystem::path> optional_path(const Arguments& arguments, std::string_view option) {
  if (!arguments.has(option)) return std::nullopt;
  return arguments.text(option);
}

void check_save_target(const std::filesystem::path& file, const io::AnalysisInput& input) {
  if (input.participants() == nullptr) {
    throw InputError(
        "--save-index needs participants' data; with estimates, list new trials in holdout instead");
  }
  if (file.filename().empty() ||
      !std::filesystem::is_directory(std::filesystem::absolute(file).parent_path())) {
    throw InputError(
        fmt::format("--save-index {}: name a file in a folder that exists", quote(file.string())));
  }
  if (std::filesystem::exists(file) && !io::holds_saved_indices(file)) {
    throw InputError(
        fmt::format("--save-index: {} exists and is not a saved index; choose another name", file.string()));
  }
}

void save_indices(const std::filesystem::path& file, const io::Json& indices) {
  const io::ScratchFile scratch(io::companion(file, ".partial"));
  io::PosixFile(scratch.path(), O_WRONLY | O_CREAT | O_TRUNC).write(0, indices.dump() + '\n');
  scratch.replace(file);
  log_info("saved the indices in " + file.string());
}

Exit analyze(const Arguments& arguments) {
  const std::optional<std::filesystem::path> save = optional_path(arguments, "--save-index");
  with_threads(chosen_threads(arguments), [&] {
    const io::AnalysisInput input = io::load_analysis(
        arguments.text("ANALYSIS.json"), {optional_path(arguments, "--data"), arguments.integer("--seed"),
                                          optional_path(arguments, "--apply-index")});
    if (save) check_save_target(*save, input);

    const io::LoadedTrials* const participants = input.participants();
    const analysis::Analysis analysis = participants != nullptr
                                            ? analysis::analyse(participants->trials, input.plan)
                                            : analysis::analyse(input.estimates()->versions, input.plan);
    if (arguments.text("--format") == "json") {
      std::cout << io::analysis_json(input, analysis).dump() << '\n';
      for (const analysis::Warning& warning : analysis.warnings) log_warning(warning_text(warning));
    } else {
      std::cout << analysis_text(input, analysis);
    }
    if (save && participants != nullptr) {
      save_indices(*save, io::saved_indices_json(analysis, input.plan, participants->trials.outcome));
    }
  });
  return Exit::done;
}

}  // namespace

Command analyze_command() {
  return {.name = "analyze",
          .summary = "Analyse your own trials, from participants' rows or trial-level estimates",
          .details =
              "Fits the indices, estimates each trial's effects, and prints the trial-level correlation with "
              "predictions and diagnostics. An undefined estimate is a result, and comes with its reason. "
              "simrun report draws the JSON output.",
          .operands = {{"ANALYSIS.json", "The analysis config"}},
          .options = {{"--data", "FILE", "Read this file in place of the one that the config names"},
                      {"--format", "FORMAT", "How to print the results (default: table)", {"table", "json"}},
                      {"--save-index", "FILE",
                       "Save the fitted indices, with the trials' effects, for new trials"},
                      {"--apply-index", "FILE",
                       "Predict every trial in the data from the indices saved in this file"},
                      {"--seed", "S", "Seed of the bootstraps, in place of the config's"},
                      threads_option()},
          .examples = {"simrun analyze analysis.json",
                       "simrun analyze analysis.json --format json --save-index index.json > results.json",
                       "simrun analyze analysis.json --apply-index index.json --data new-trial.csv"},
          .run = analyze};
}

}  // namespace simrun::cli
