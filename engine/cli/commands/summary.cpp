#include <iostream>

#include "api/summarize.hpp"
#include "cli/commands/commands.hpp"
#include "cli/commands/study_options.hpp"
#include "core/error.hpp"
#include "output/summary_tables.hpp"

namespace simrun::cli {
namespace {

output::TableStyle chosen_style(const Arguments& arguments, const std::string& format) {
  for (const char* option : {"--columns", "--digits", "--brief"}) {
    if (arguments.has(option) && (format == "csv" || format == "json"))
      throw InputError(std::string(option) + " needs the format table, markdown or latex");
  }
  if (arguments.has("--brief") && (arguments.has("--measure") || arguments.has("--columns")))
    throw InputError("--brief has its own measures and columns; leave it out, or --measure and --columns");
  output::TableStyle style;
  if (format != "table") style.markup = format == "latex" ? Markup::latex : Markup::markdown;
  if (const auto digits = arguments.integer("--digits", 0, 15)) style.digits = static_cast<int>(*digits);
  return style;
}

Exit summarise(const Arguments& arguments, Context& context) {
  const std::string format = arguments.text("--format", "table");
  const output::TableStyle style = chosen_style(arguments, format);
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
  if (format == "csv") {
    output::write_summary_csv(summary, std::cout);
  } else if (format == "json") {
    output::write_summary_json(summary, std::cout);
  } else if (arguments.has("--columns")) {
    output::write_spread_tables(summary, arguments.text("--columns"), style, std::cout);
  } else if (arguments.has("--brief")) {
    output::write_short_summary(summary, style, std::cout);
  } else {
    output::write_summary_tables(summary, style, std::cout);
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
  return {
      .name = "summary",
      .summary = "Show a study's performance measures with their Monte Carlo errors",
      .details =
          "Says which intervals keep their coverage, gives each measure by cell, index and method, and "
          "counts "
          "failures by cause. On a running or partial study it uses what is there, says so, and exits 3.",
      .operands = {{"FILE.h5", "The results of a study"}},
      .options = {{"--format",
                   "FORMAT",
                   "How to print it (default: table)",
                   {"table", "csv", "json", "markdown", "latex"}},
                  {"--columns", "NAME", "Spread method, index or a factor of the design across the columns"},
                  {"--digits", "N", "Decimals in the tables (default: 4, or more for a small error)"},
                  {"--brief", "", "Show only what a run prints at its end"},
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
                   "simrun summary results/vaccine.h5 --measure coverage --columns method --format latex",
                   "simrun summary results/vaccine.h5 --threshold 0.5 --compare bca,wald",
                   "simrun summary results/vaccine.h5 --with mine.csv"},
      .run = summarise};
}

}  // namespace simrun::cli
