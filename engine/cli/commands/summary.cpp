#include <iostream>

#include "api/summarize.hpp"
#include "cli/commands/commands.hpp"
#include "cli/commands/study_options.hpp"

namespace simrun::cli {
namespace {

Exit summarise(const Arguments& arguments, Context& context) {
  const output::Summary summary = api::summarize(arguments.text("FILE.h5"),
                                                 {.cells = chosen_cells(arguments),
                                                  .indices = arguments.all("--index"),
                                                  .methods = arguments.all("--method"),
                                                  .estimands = arguments.all("--estimand"),
                                                  .measures = arguments.all("--measure"),
                                                  .thresholds = arguments.numbers("--threshold", -1, 1),
                                                  .comparisons = arguments.all("--compare"),
                                                  .with = chosen_own_estimates(arguments)},
                                                 context);
  const std::string format = arguments.text("--format", "table");
  if (format == "csv") {
    output::write_summary_csv(summary, std::cout);
  } else if (format == "json") {
    output::write_summary_json(summary, std::cout);
  } else if (format == "table") {
    output::write_summary_tables(summary, Markup::plain, std::cout);
  } else {
    output::write_summary_tables(summary, format == "latex" ? Markup::latex : Markup::markdown, std::cout);
  }
  if (summary.results->complete()) return Exit::done;
  std::cout.flush();
  context.warn(summary.results->partial_note());
  return Exit::incomplete;
}

Option repeatable_option(std::string name, std::string value, const std::string& help) {
  return {.name = std::move(name),
          .value = std::move(value),
          .help = help + "; may be repeated",
          .repeatable = true};
}

}  // namespace

Command summary_command() {
  return {.name = "summary",
          .summary = "Show a study's performance measures with their Monte Carlo errors",
          .details =
              "Gives bias, MSE, coverage and the other measures for each cell, index and method, and counts "
              "failures by cause. On a running or partial study it uses what is there, says so, and exits 3.",
          .operands = {{"FILE.h5", "The results of a study"}},
          .options = {{"--format",
                       "FORMAT",
                       "How to print it (default: table)",
                       {"table", "csv", "json", "markdown", "latex"}},
                      repeatable_option("--measure", "NAME", "Show only this measure"),
                      repeatable_option("--index", "NAME", "Show only this index"),
                      repeatable_option("--method", "NAME", "Show only this method"),
                      repeatable_option("--estimand", "NAME", "Show only this estimand"),
                      where_option(),
                      cell_option(),
                      repeatable_option(
                          "--threshold", "RHO",
                          "Add the share of replicates whose interval lies above RHO, and below -RHO"),
                      compare_option(),
                      with_option()},
          .examples = {"simrun summary results/vaccine.h5",
                       "simrun summary results/vaccine.h5 --format csv > vaccine.csv",
                       "simrun summary results/vaccine.h5 --measure coverage --where trials=6 --format latex",
                       "simrun summary results/vaccine.h5 --threshold 0.5 --compare bca,wald",
                       "simrun summary results/vaccine.h5 --with mine.csv"},
          .run = summarise};
}

}  // namespace simrun::cli
