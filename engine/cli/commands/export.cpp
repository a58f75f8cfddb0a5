#include <iostream>

#include "api/export_study.hpp"
#include "cli/commands/commands.hpp"

namespace simrun::cli {
namespace {

Exit export_results(const Arguments& arguments, Context& context) {
  const api::ExportOptions options{.trials = arguments.has("--trials"),
                                   .snapshot = arguments.path("--snapshot"),
                                   .overwrite = arguments.has("--overwrite")};
  return exit_for(api::export_study(arguments.text("FILE.h5"), options, std::cout, context));
}

}  // namespace

Command export_command() {
  return {.name = "export",
          .summary = "Print every replicate's estimates as CSV",
          .details =
              "One row for each replicate, index and method, in the order of the design, with numbers that "
              "read back exactly. A partial or running study gives what is committed, says so and exits 3.",
          .operands = {{"FILE.h5", "A results file"}},
          .options = {{"--trials", "", "Print each simulated trial's effects instead"},
                      {"--snapshot", "FILE", "Write all that is committed as one HDF5 file instead"},
                      {"--overwrite", "", "Let the snapshot replace a file"}},
          .examples = {"simrun export results/vaccine.h5 > estimates.csv",
                       "simrun export results/vaccine.h5 --snapshot so-far.h5"},
          .run = export_results};
}

}  // namespace simrun::cli
