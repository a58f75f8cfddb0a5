#include <csignal>
#include <iostream>

#include "api/paper_figures.hpp"
#include "cli/commands/commands.hpp"
#include "cli/commands/study_options.hpp"
#include "core/error.hpp"
#include "core/machine.hpp"

namespace simrun::cli {
namespace {

Exit draw_figures(const Arguments& arguments, Context& context) {
  using enum api::FigureOptions::Set;
  if (arguments.has("--quadrature") && arguments.has("--small-sample"))
    throw InputError("give --quadrature or --small-sample, not both");
  // Ctrl-C reaches the script too, which ends the run under way and says how to resume.
  std::signal(SIGINT, [](int) {});
  const auto other = arguments.has("--small-sample") ? small_sample : appendix;
  const api::ProcessResult drawn =
      api::draw_paper_figures({.out = arguments.text("--out"),
                               .program = api::own_executable(),
                               .set = arguments.has("--quadrature") ? quadrature : other,
                               .replicates = arguments.integer("--replicates", 2, config::kMaxReplicates),
                               .threads = arguments.integer("--threads", 1, kMaxThreads)},
                              context);
  std::cout << drawn.output;
  return drawn.status > static_cast<int>(Exit::incomplete) ? Exit::failure : static_cast<Exit>(drawn.status);
}

}  // namespace

Command figures_command() {
  return {
      .name = "figures",
      .summary = "Run the paper's simulation studies and draw the figures of its appendix",
      .details =
          "Runs whatever is missing of the three studies, in DIR, and writes their summaries and the seven "
          "figures there. The same command resumes. Needs Python with matplotlib and h5py, and checks that "
          "first; $SIMRUN_PYTHON chooses the interpreter.",
      .options = {{.name = "--out", .value = "DIR", .help = "The folder to write to", .required = true},
                  {"--replicates", "R", "Replicates in each cell, for a quick try"},
                  {"--quadrature", "", "Instead, figures 3 to 5 at 10,000 replicates with exact truth"},
                  {"--small-sample", "", "Instead, the evidence for the small_sample interval"},
                  threads_option()},
      .examples = {"simrun figures --out figures", "simrun figures --out try --replicates 20"},
      .run = draw_figures};
}

}  // namespace simrun::cli
