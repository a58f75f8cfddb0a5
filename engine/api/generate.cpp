#include "api/generate.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/pipeline.hpp"
#include "core/error.hpp"
#include "core/machine.hpp"
#include "core/text.hpp"
#include "output/cell_table.hpp"
#include "output/participants_csv.hpp"
#include "study/simulator.hpp"
#include "text/units.hpp"

namespace simrun::api {
namespace {

struct GeneratedIndex {
  const analysis::IndexSpec* spec;
  std::vector<analysis::IndexResult>
      fits;  // one, or if it is cross-fitted one for each trial that is printed

  const learners::FittedIndex* fit_for(std::size_t trial) const {
    return fits[spec->cross_fit() ? trial : 0].ready(*spec).fit;
  }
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

void warn_of_no_fit(const analysis::IndexSpec& index, const analysis::IndexResult& failed) {
  Context::current().warn(
      fmt::format("the index {} has no fit, so no column: {}", quote(index.name), failed.fit_failure));
}

// As the replicate fits them: on all its trials, however few are printed.
std::vector<GeneratedIndex> fit_indices(const analysis::Trials& trials,
                                        const analysis::PipelineSpec& pipeline, std::size_t printed,
                                        random::Key key) {
  std::vector<GeneratedIndex> fitted;
  for (const analysis::IndexSpec& index : pipeline.indices) {
    if (index.column()) continue;
    std::vector<analysis::Refit> refits(index.cross_fit() ? printed : 1, {&index, {}});
    for (std::size_t trial = 0; index.cross_fit() && trial < printed; ++trial)
      refits[trial].without = {trials.labels[trial]};
    std::vector<analysis::IndexResult> fits = analysis::refit(trials, refits, pipeline.effects, key);
    const auto failed = std::ranges::find_if(fits, [](const analysis::IndexResult& one) { return !one.fit; });
    if (failed == fits.end()) {
      fitted.push_back({&index, std::move(fits)});
    } else {
      warn_of_no_fit(index, *failed);
    }
  }
  return fitted;
}

}  // namespace

void generate(const study::Study& study, const GenerateOptions& options, std::ostream& csv,
              Context& context) {
  const Context::Scope scope(context);
  const std::vector<std::size_t> cells = chosen_cells(study, options.cells);
  const std::size_t position = cells.front();
  const study::Cell& cell = study.cells[position];
  const std::size_t replicate = options.replicate;
  const std::size_t count = number_within("--trials", options.trials.value_or(cell.trials), 1, cell.trials);
  check_generated_size(cell, options.fitted ? cell.trials : 1);
  context.info(fmt::format("replicate {} of cell {} ({}){}", replicate, position,
                           output::cell_label(study, position),
                           cells.size() > 1 ? "; --where or --cell chooses another" : ""));

  const study::Simulator simulator(study);
  if (!study.has_participants())
    return output::write_trial_estimates(csv, simulator.estimates(position, replicate, count));
  std::vector<GeneratedIndex> fitted;
  study::Trained trained;
  if (options.fitted) {
    trained = simulator.trained(position, replicate);
    for (const auto& [index, failure] : trained.failures)
      warn_of_no_fit(study.pipeline.indices[index], failure);
    fitted = fit_indices(simulator.participants(position, replicate, 0, cell.trials), trained.pipeline, count,
                         random::Key(study::pipeline_seed(study, cell, replicate)));
  }
  for (std::size_t trial = 0; trial < count && csv; ++trial) {
    analysis::Trials rows = simulator.participants(position, replicate, trial, 1);
    for (const GeneratedIndex& index : fitted) {
      const analysis::IndexValues g(rows, 0, {index.spec, index.fit_for(trial)});
      rows.table.set({"g_" + index.spec->name, {g.values().begin(), g.values().end()}});
    }
    if (trial == 0) output::write_participants_header(csv, rows);
    output::write_participants(csv, rows);
  }
}

}  // namespace simrun::api
