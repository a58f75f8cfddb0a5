#include <unistd.h>

#include <iostream>
#include <stdexcept>

#include "api/analyze.hpp"
#include "cli/commands/commands.hpp"
#include "cli/commands/study_options.hpp"
#include "output/analysis_json.hpp"
#include "output/analysis_text.hpp"
#include "output/finding_text.hpp"

namespace simrun::cli {
namespace {

Exit analyze(const Arguments& arguments, Context& context) {
  const api::AnalyzeOptions options{
      .overrides = {arguments.path("--data"), arguments.integer("--seed"), arguments.path("--apply-index"),
                    arguments.all("--predict")},
      .save_index = arguments.path("--save-index"),
      .threads = chosen_threads(arguments)};
  const api::AnalysisResult result =
      api::analyze(ConfigNode::load(arguments.text("ANALYSIS.json")), options, context);
  if (arguments.text("--format") == "json") {
    std::cout << output::analysis_json(result.input, result.analysis).dump() << '\n';
    for (const Finding& warning : result.analysis.warnings) context.warn(output::warning_text(warning));
  } else {
    const bool in_detail = arguments.has("--details") || isatty(STDOUT_FILENO) == 0;
    std::cout
        << output::answer_text(result.input, result.analysis)
        << (in_detail
                ? output::details_text(result.input, result.analysis)
                : "\nAdd --details for each trial's effects, every method's interval and the predictions.\n");
  }
  if (!result.save_failure.empty()) throw std::runtime_error(result.save_failure);
  return Exit::done;
}

}  // namespace

Command analyze_command() {
  return {
      .name = "analyze",
      .summary = "Analyse your own trials, from participants' rows or trial-level estimates",
      .details =
          "Fits the indices, estimates each trial's effects, and prints a verdict on the trial-level "
          "correlation, with predictions and diagnostics. An undefined estimate is a result, and comes "
          "with its reason. simrun report draws the JSON output.",
      .operands = {{"ANALYSIS.json", "The analysis config"}},
      .options =
          {{"--data", "FILE", "Read this file in place of the config's; - is standard input"},
           {"--format", "FORMAT", "How to print the results (default: table)", {"table", "json"}},
           {"--details", "",
            "On a terminal, print the detail after the verdict, as is always done elsewhere"},
           {"--predict",
            "EFFECT",
            "Predict a new trial from its effect on the surrogate, written as in the table; may be repeated",
            {},
            false,
            true},
           {"--save-index", "FILE", "Save the fitted indices, with the trials' effects, for new trials"},
           {"--apply-index", "FILE", "Predict every trial in the data from the indices saved in this file"},
           {"--seed", "S", "Seed of the bootstraps, in place of the config's"},
           threads_option()},
      .examples = {"simrun analyze analysis.json",
                   "simrun analyze analysis.json --predict \"0.70 (0.58-0.85)\"",
                   "simrun analyze analysis.json --format json --save-index index.json > results.json",
                   "simrun analyze analysis.json --apply-index index.json --data new-trial.csv"},
      .run = analyze};
}

}  // namespace simrun::cli
