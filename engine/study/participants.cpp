#include "study/participants.hpp"

#include <algorithm>
#include <cmath>

#include "core/context.hpp"
#include "core/text.hpp"
#include "study/blocks.hpp"

namespace simrun::study {

bool fits_an_index(const analysis::PipelineSpec& pipeline) {
  return std::ranges::any_of(pipeline.indices,
                             [](const analysis::IndexSpec& index) { return !index.column(); });
}

bool needs_all_trials(const analysis::PipelineSpec& pipeline) {
  return fits_an_index(pipeline) ||
         std::ranges::any_of(pipeline.indices, [&](const analysis::IndexSpec& index) {
           return pipeline.effects_of(index).smoothed;
         });
}

std::vector<std::string> columns_needed(const analysis::PipelineSpec& pipeline, const Scenario& scenario) {
  const analysis::Outcome outcome = scenario.outcome();
  std::vector<std::string> read = pipeline.adjusted_columns();
  read.insert(read.end(), {kTreatment, outcome.value, outcome.time.value_or("")});
  for (const analysis::IndexSpec& index : pipeline.indices) {
    append_new(read, index.columns());
    if (index.weights) read.push_back(*index.weights);
  }
  std::vector<std::string> columns = scenario.columns();
  std::erase_if(columns,
                [&](const std::string& name) { return std::ranges::find(read, name) == read.end(); });
  return columns;
}

analysis::Trials simulate_trials(const Cell& cell, std::span<const std::string> columns, random::Key key,
                                 std::size_t first, std::size_t count) {
  const StageTimer timer(Stage::generate);
  const Scenario& scenario = *cell.scenario;
  const std::vector<std::string> offered = scenario.columns();
  std::vector<std::size_t> sources;
  std::vector<Column> filled;
  for (const std::string& name : columns) {
    sources.push_back(std::ranges::find(offered, name) - offered.begin());
    filled.push_back({name, {}});
    filled.back().values.reserve(count * cell.trial_size);
  }

  analysis::Trials trials;
  trials.treatment = std::string(kTreatment);
  trials.outcome = scenario.outcome();
  trials.complete = !scenario.has_missing_values();
  trials.starts = {0};
  const std::unique_ptr<Sampler> sampler = scenario.sampler(columns);
  alignas(64) double widened[simd::kBlock];
  for (std::size_t trial = first; trial < first + count; ++trial) {
    throw_if_interrupted();
    sampler->seed(key.child(trial));
    const ArmSizes arms = sampler->next_trial(cell.trial_size);
    for_each_block(*sampler, arms, [&](bool, std::span<const float* const> block, std::size_t size) {
      for (std::size_t j = 0; j < filled.size(); ++j) {
        simd::convert(block[sources[j]], std::span(widened, size));
        filled[j].values.insert(filled[j].values.end(), widened, widened + size);
      }
    });
    trials.labels.push_back(std::to_string(trial + 1));
    trials.starts.push_back(trials.starts.back() + arms.treated + arms.control);
  }
  for (Column& column : filled) trials.table.set(std::move(column));
  return trials;
}

DrawnTrials draw_trials_alone(const Cell& cell, random::Key key, std::size_t count) {
  const StageTimer timer(Stage::generate);
  const std::unique_ptr<Sampler> sampler = cell.scenario->sampler({});
  DrawnTrials drawn;
  for (std::size_t trial = 0; trial < count; ++trial) {
    throw_if_interrupted();
    sampler->seed(key.child(trial));
    const ArmSizes arms = sampler->next_trial(cell.trial_size);
    effects::TrialEffect effect = sampler->stated_effects();
    drawn.true_betas.push_back(effect.beta);

    random::Stream errors(key.child(trial).child("errors"));
    const double first = errors.normal(), second = errors.normal(), se_alpha = std::sqrt(effect.var_alpha);
    const double shared = se_alpha > 0 ? effect.cov / se_alpha : 0;
    effect.alpha += se_alpha * first;
    effect.beta += shared * first + std::sqrt(std::max(0.0, effect.var_beta - square(shared))) * second;
    drawn.estimates.push_back({std::to_string(trial + 1), effect, arms.treated + arms.control});
  }
  return drawn;
}

std::vector<std::size_t> trial_sizes(const Cell& cell, random::Key key, std::size_t count) {
  std::vector<std::size_t> sizes(count, cell.trial_size);
  if (!cell.scenario->sets_trial_sizes()) return sizes;
  const std::unique_ptr<Sampler> sampler = cell.scenario->sampler({});
  for (std::size_t trial = 0; trial < count; ++trial) {
    sampler->seed(key.child(trial));
    const ArmSizes arms = sampler->next_trial(cell.trial_size);
    sizes[trial] = arms.treated + arms.control;
  }
  return sizes;
}

}  // namespace simrun::study
