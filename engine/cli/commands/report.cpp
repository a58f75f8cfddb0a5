#include <iostream>

#include "api/process.hpp"
#include "api/report.hpp"
#include "cli/commands/commands.hpp"
#include "cli/commands/study_options.hpp"

namespace simrun::cli {
namespace {

Exit run_report(const Arguments& arguments, Context& context) {
  const api::ReportResult result = api::report(arguments.text("FILE"),
                                               {.out = arguments.text("--out"),
                                                .program = api::own_executable(),
                                                .cells = {.where = arguments.all("--where")},
                                                .thresholds = arguments.numbers("--threshold", -1, 1),
                                                .comparisons = arguments.all("--compare"),
                                                .with = chosen_own_estimates(arguments),
                                                .axis = arguments.text("--x"),
                                                .threads = chosen_threads(arguments)},
                                               context);
  if (result.script_status > static_cast<int>(Exit::incomplete)) return Exit::failure;
  if (result.script_status != 0) return static_cast<Exit>(result.script_status);
  std::cout << result.page.string() << '\n';
  return exit_for(result.complete);
}

}  // namespace

Command report_command() {
  return {
      .name = "report",
      .summary = "Draw a study or an analysis as one web page, with figures",
      .details =
          "Writes DIR/index.html, which needs no network and no other file, and each figure as PNG and PDF. "
          "A partial study is reported as far as it goes, with exit code 3. Needs Python with matplotlib "
          "and h5py; $SIMRUN_PYTHON chooses the interpreter.",
      .operands = {{"FILE", "A study's .h5 file, or what 'simrun analyze --format json' printed"}},
      .options = {{.name = "--out", .value = "DIR", .help = "The folder to write to", .required = true},
                  where_option(),
                  {"--x", "FACTOR", "The factor on the horizontal axis (default: trials, if it varies)"},
                  {.name = "--threshold",
                   .value = "RHO",
                   .help = "Draw how often an interval lies beyond RHO (default: the config's, or 0.5)",
                   .repeatable = true},
                  compare_option(),
                  with_option(),
                  threads_option()},
      .examples = {"simrun report results/vaccine.h5 --out report",
                   "simrun report results/vaccine.h5 --where trials=12 --x violation --out report",
                   "simrun report analysis-output.json --out report"},
      .run = run_report};
}

}  // namespace simrun::cli
