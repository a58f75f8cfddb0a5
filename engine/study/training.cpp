#include "study/training.hpp"

#include "core/context.hpp"
#include "core/error.hpp"
#include "study/participants.hpp"

namespace simrun::study {

learners::FittedIndex fit_elsewhere(const Study& study, const analysis::IndexSpec& index, const Cell& cell,
                                    random::Key data_key, random::Key pipeline_key) {
  const analysis::PipelineSpec alone = {{index}, study.pipeline.effects, {}};
  analysis::Trials trials =
      simulate_trials(cell, columns_needed(alone, *cell.scenario), data_key, 0, cell.trials);
  analysis::tie_times(trials, alone.indices);
  const StageTimer timer(Stage::index);
  const analysis::Cohort cohort(trials, required_columns(index, alone.effects_of(index)));
  return fit_index(cohort.trials(), index, pipeline_key);
}

Cell training_cell(const Training& training, Cell cell) {
  cell.trials = training.trials;
  if (training.trial_size > 0) cell.trial_size = training.trial_size;
  return cell;
}

Trained train_indices(const Study& study, const Cell& cell, random::Key data_key, random::Key pipeline_key) {
  Trained trained{{{}, study.pipeline.effects, study.pipeline.inference}};
  for (std::size_t i = 0; i < study.pipeline.indices.size(); ++i) {
    analysis::IndexSpec index = study.pipeline.indices[i];
    try {
      if (const auto training = study.training.find(index.name); training != study.training.end())
        index.kind = analysis::AppliedIndex{
            fit_elsewhere(study, index, training_cell(training->second, cell), data_key, pipeline_key)};
      trained.pipeline.indices.push_back(std::move(index));
    } catch (const NumericalError& error) {
      trained.failures[i].causes = {error.cause()};
      trained.failures[i].fit_failure = error.what();
    }
  }
  return trained;
}

}  // namespace simrun::study
