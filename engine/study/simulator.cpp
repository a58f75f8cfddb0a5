#include "study/simulator.hpp"

#include <algorithm>
#include <iterator>

#include "analysis/cohort.hpp"
#include "core/context.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "study/participants.hpp"
#include "study/prediction_scores.hpp"

namespace simrun::study {
namespace {

// With no index to fit, trials are simulated about this many rows at a time, which the second cache holds.
constexpr std::size_t kBatchRows = 4096;

// Keys come from values, never from labels or positions, so that editing a design changes no other cell.
random::Key setting_key(const Study& study, const Cell& cell) {
  random::Key key(study.seed);
  for (const auto& [name, value] : cell.parameters) key = key.child(name).child_by_value(value);
  return key;
}

random::Key replicate_key(const Study& study, const Cell& cell, std::size_t number) {
  return setting_key(study, cell).child(cell.trials).child(cell.trial_size).child(number);
}

template <class T>
void move_onto(std::vector<T>& all, std::vector<T>& more) {
  all.insert(all.end(), std::make_move_iterator(more.begin()), std::make_move_iterator(more.end()));
}

std::vector<analysis::IndexResult> simulate_effects(const analysis::PipelineSpec& pipeline, const Cell& cell,
                                                    random::Key data_key, random::Key pipeline_key) {
  const std::vector<std::string> columns = columns_needed(pipeline, *cell.scenario);
  const std::size_t at_once = fits_an_index(pipeline) ? cell.trials : ceil_div(kBatchRows, cell.trial_size);
  std::vector<std::vector<analysis::IndexResult>> batches(ceil_div(cell.trials, at_once));
  parallel_for(batches.size(), [&](std::size_t batch) {
    const std::size_t first = batch * at_once;
    analysis::Trials trials =
        simulate_trials(cell, columns, data_key, first, std::min(at_once, cell.trials - first));
    analysis::tie_times(trials, pipeline.indices);
    batches[batch] = analysis::estimate_effects(trials, pipeline.indices, pipeline.effects, pipeline_key);
    if (analysis::trials_with_short_follow_up(trials).empty()) return;
    for (analysis::IndexResult& result : batches[batch]) add_cause(result.causes, "short_follow_up");
  });
  std::vector<analysis::IndexResult> results = std::move(batches[0]);
  for (std::size_t batch = 1; batch < batches.size(); ++batch) {
    for (std::size_t i = 0; i < results.size(); ++i) {
      move_onto(results[i].trials, batches[batch][i].trials);
      move_onto(results[i].left_out, batches[batch][i].left_out);
      add_causes(results[i].causes, batches[batch][i].causes);
    }
  }
  return results;
}

// Sizes are not stored, so a method that weighs by them takes them as drawn, now and when it is added later.
std::vector<std::size_t> sizes_if_needed(const meta::InferenceSpec& inference, const Cell& cell,
                                         random::Key data_key) {
  const auto weighs = [](const meta::Method& method) {
    return method.family == meta::MethodFamily::weighted_regression;
  };
  return inference.uses(weighs) ? trial_sizes(cell, data_key, cell.trials) : std::vector<std::size_t>();
}

void set_sizes(analysis::IndexResult& result, std::span<const std::size_t> sizes) {
  if (sizes.empty()) return;
  for (analysis::LabelledEffect& trial : result.trials) trial.rows = sizes[std::stoul(trial.trial) - 1];
}

IndexRecord as_record(const analysis::IndexSpec& index, const analysis::IndexResult& result,
                      std::size_t trials) {
  IndexRecord record{{}, result.rho, std::vector<effects::TrialEffect>(trials), {}, {}, result.causes};
  for (const analysis::LabelledEffect& trial : result.trials)
    record.trials[std::stoul(trial.trial) - 1] = trial.effect;
  for (std::size_t k = 0; index.learner() && k < index.learner()->library.size(); ++k) {
    record.weights.push_back(result.fit ? result.fit->models[k].weight : kNaN);
    record.cv_risk.push_back(result.fit ? result.fit->models[k].cv_risk : kNaN);
  }
  return record;
}

}  // namespace

void Simulator::prepare(std::size_t cell) const {
  for (const analysis::IndexSpec& index : study_.pipeline.indices) {
    if (index.column()) column_truth(study_.cells[cell], index);
  }
}

JudgedTruth Simulator::column_truth(const Cell& cell, const analysis::IndexSpec& index) const {
  return truths_.of_column(cell, index, setting_key(study_, cell).child("fixed truth"));
}

Replicate Simulator::run(std::size_t cell_number, std::size_t number,
                         std::vector<analysis::IndexResult>* details) const {
  const Study& study = study_;
  const Cell& cell = study.cells[cell_number];
  const random::Key key = replicate_key(study, cell, number),
                    pipeline_key(pipeline_seed(study, cell, number));
  std::vector<analysis::IndexResult> results =
      simulate_effects(study.pipeline, cell, key.child("data"), pipeline_key);

  const std::vector<std::size_t> sizes = sizes_if_needed(study.pipeline.inference, cell, key.child("data"));
  Replicate replicate{cell_number, number, {}};
  for (std::size_t i = 0; i < results.size(); ++i) {
    const analysis::IndexSpec& index = study.pipeline.indices[i];
    const learners::FittedIndex* const fit = results[i].target();
    set_sizes(results[i], sizes);
    analysis::meta_analyse(results[i], study.pipeline.inference, pipeline_key.child(index.name));
    IndexRecord& record = replicate.indices.emplace_back(as_record(index, results[i], cell.trials));
    if (!index.column() && fit == nullptr) continue;
    // All indices meet the same fresh trials, which sharpens their comparison.
    const JudgedTruth judged =
        index.column() ? column_truth(cell, index) : truths_.of_fit(cell, index, *fit, key.child("truth"));
    record.truth = judged.truth;
    add_causes(record.causes, judged.causes);
  }
  if (study.predicted_trials > 0) {
    const auto scores = score_predictions(study, cell, results, key.child("prediction"));
    for (std::size_t i = 0; i < scores.size(); ++i) replicate.indices[i].predictions = scores[i];
  }
  if (details) *details = std::move(results);
  return replicate;
}

analysis::Trials Simulator::participants(std::size_t cell_number, std::size_t number, std::size_t first,
                                         std::size_t count) const {
  const Cell& cell = study_.cells[cell_number];
  const random::Key key = replicate_key(study_, cell, number).child("data");
  return simulate_trials(cell, cell.scenario->columns(), key, first, count);
}

void add_methods(const Study& study, std::span<const std::string> stored_methods, Replicate& replicate) {
  const Cell& cell = study.cells[replicate.cell];
  meta::InferenceSpec added = study.pipeline.inference;
  for (const std::string& method : stored_methods) std::erase(added.methods, method);
  std::vector<std::string> at_hand(stored_methods.begin(), stored_methods.end());
  append_new(at_hand, added.methods);
  const std::vector<std::size_t> sizes =
      sizes_if_needed(added, cell, replicate_key(study, cell, replicate.number).child("data"));
  const random::Key pipeline_key(pipeline_seed(study, cell, replicate.number));

  for (std::size_t i = 0; i < replicate.indices.size(); ++i) {
    IndexRecord& record = replicate.indices[i];
    analysis::IndexResult result;
    for (std::size_t j = 0; j < record.trials.size(); ++j) {
      if (record.trials[j].finite()) result.trials.push_back({std::to_string(j + 1), record.trials[j]});
    }
    set_sizes(result, sizes);
    analysis::meta_analyse(result, added, pipeline_key.child(study.pipeline.indices[i].name));
    // With too few trials all methods have one cause, and only the stored ones know whether a fit failed.
    if (result.trials.size() < meta::kFewestTrials) std::ranges::fill(result.rho, record.rho.front());
    result.rho.insert(result.rho.begin(), record.rho.begin(), record.rho.end());
    record.rho.clear();
    for (const std::string& method : study.pipeline.inference.methods)
      record.rho.push_back(result.rho[std::ranges::find(at_hand, method) - at_hand.begin()]);
  }
}

// 53 bits, which a JSON number holds exactly.
std::uint64_t pipeline_seed(const Study& study, const Cell& cell, std::size_t number) {
  return replicate_key(study, cell, number).child("pipeline").high() >> 11;
}

}  // namespace simrun::study
