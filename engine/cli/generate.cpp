#include <fmt/core.h>

#include <iostream>

#include "analysis/cohort.hpp"
#include "analysis/index.hpp"
#include "cli/cell_choice.hpp"
#include "cli/commands.hpp"
#include "cli/log.hpp"
#include "cli/study_options.hpp"
#include "cli/units.hpp"
#include "core/error.hpp"
#include "core/machine.hpp"
#include "core/text.hpp"
#include "io/participants_csv.hpp"
#include "io/study_config.hpp"
#include "study/simulator.hpp"

namespace simrun::cli {
namespace {

struct GeneratedIndex {
  const analysis::IndexSpec* spec;
  learners::FittedIndex fit;
};

void check_generated_size(const study::Cell& cell, std::size_t trials_held) {
  const double rows = static_cast<double>(trials_held) * static_cast<double>(cell.trial_size);
  // Twice the table leaves room for the columns to grow and for a fit.
  const double bytes = 2 * rows * static_cast<double>(cell.scenario->columns().size() * sizeof(double));
  if (bytes > memory_limit()) {
    throw InputError(fmt::format("this needs {} of memory, and there is {}; {}", bytes_text(bytes),
                                 bytes_text(memory_limit()),
                                 trials_held > 1 ? "leave out --fitted" : "lower trial_size"));
  }
}

// As the replicate fits them: on all its trials, however few are printed.
std::vector<GeneratedIndex> fit_indices(const analysis::Trials& trials,
                                        const analysis::PipelineSpec& pipeline) {
  std::vector<GeneratedIndex> fitted;
  for (const analysis::IndexSpec& index : pipeline.indices) {
    if (!index.learner) continue;
    const analysis::Cohort cohort(trials, analysis::required_columns(index, pipeline.effects));
    try {
      fitted.push_back({&index, analysis::fit_index(cohort.trials(), index)});
    } catch (const NumericalError& error) {
      log_warning(fmt::format("the index {} has no fit, so no column: {}", quote(index.name), error.what()));
    }
  }
  return fitted;
}

Exit generate_participants(const Arguments& arguments) {
  const io::SharedConfig config = chosen_study(arguments);
  const study::Study& study = config->study;
  const std::vector<std::size_t> cells = chosen_cells(study, arguments);
  const std::size_t position = cells.front();
  const study::Cell& cell = study.cells[position];
  const std::size_t replicate = arguments.integer("--replicate", 0, io::kMaxReplicates - 1).value_or(0);
  const std::size_t count = arguments.integer("--trials", 1, cell.trials).value_or(cell.trials);
  check_generated_size(cell, arguments.has("--fitted") ? cell.trials : 1);
  log_info(fmt::format("replicate {} of cell {} ({}){}", replicate, position, cell_label(study, position),
                       cells.size() > 1 ? "; --where or --cell chooses another" : ""));

  const study::Simulator simulator(study);
  std::vector<GeneratedIndex> fitted;
  if (arguments.has("--fitted")) {
    fitted = fit_indices(simulator.participants(position, replicate, 0, cell.trials), study.pipeline);
  }
  for (std::size_t trial = 0; trial < count && std::cout; ++trial) {
    analysis::Trials rows = simulator.participants(position, replicate, trial, 1);
    for (const GeneratedIndex& index : fitted) {
      const analysis::IndexValues g(rows, 0, *index.spec, &index.fit);
      rows.table.set({"g_" + index.spec->name, {g.values().begin(), g.values().end()}});
    }
    if (trial == 0) io::write_participants_header(std::cout, rows);
    io::write_participants(std::cout, rows);
  }
  return Exit::done;
}

}  // namespace

Command generate_command() {
  return {.name = "generate",
          .summary = "Print one replicate's simulated participants as CSV",
          .details =
              "The rows are exactly those that the study analyses in that replicate. Of the cells that "
              "--where and --cell leave, it takes the first.",
          .operands = {study_operand()},
          .options = {where_option(),
                      cell_option(),
                      {"--replicate", "NUMBER", "Which replicate, from 0 (default: 0)"},
                      seed_option(),
                      {"--trials", "COUNT", "Print only the first COUNT trials"},
                      {"--fitted", "", "Add a column g_NAME with the value of each fitted index"}},
          .examples = {"simrun generate vaccine.json > participants.csv",
                       "simrun generate vaccine.json --where violation=moderate --where trials=12 --fitted"},
          .run = generate_participants};
}

}  // namespace simrun::cli
