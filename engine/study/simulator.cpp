#include "study/simulator.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "analysis/cohort.hpp"
#include "analysis/evidence.hpp"
#include "analysis/sampling_variances.hpp"
#include "core/context.hpp"
#include "core/parallel.hpp"
#include "study/answers.hpp"
#include "study/participants.hpp"
#include "study/prediction_scores.hpp"
#include "study/revision.hpp"

namespace simrun::study {
namespace {

// With no index to fit, trials are simulated about this many rows at a time, which the second cache holds.
constexpr std::size_t kBatchRows = 4096;
// A reference costs about as much as this many truths without one, so a shorter study is better off without.
constexpr std::size_t kReplicatesWithoutReference = 4;

// Keys come from values, never from labels or positions, so that editing a design changes no other cell.
random::Key setting_key(const Study& study, const Cell& cell) {
  random::Key key(study.seed);
  for (const auto& [name, value] : cell.parameters) key = key.child(name).child_by_value(value);
  return key;
}

random::Key cell_key(const Study& study, const Cell& cell) {
  return setting_key(study, cell).child(cell.trials).child(cell.trial_size);
}

random::Key replicate_key(const Study& study, const Cell& cell, std::size_t number) {
  return cell_key(study, cell).child(number);
}

template <class T>
void move_onto(std::vector<T>& all, std::vector<T>& more) {
  all.insert(all.end(), std::make_move_iterator(more.begin()), std::make_move_iterator(more.end()));
}

std::vector<analysis::IndexResult> simulate_effects(const analysis::PipelineSpec& pipeline, const Cell& cell,
                                                    random::Key data_key, random::Key pipeline_key,
                                                    bool with_evidence) {
  if (!cell.scenario->has_participants()) {
    std::vector<analysis::IndexResult> results(1);
    results[0].trials = draw_trials_alone(cell, data_key, cell.trials).estimates;
    return results;
  }
  const std::vector<std::string> columns = columns_needed(pipeline, *cell.scenario);
  const std::size_t at_once =
      needs_all_trials(pipeline) ? cell.trials : ceil_div(kBatchRows, cell.trial_size);
  std::vector<std::vector<analysis::IndexResult>> batches(ceil_div(cell.trials, at_once));
  parallel_for(batches.size(), [&](std::size_t batch) {
    const std::size_t first = batch * at_once;
    analysis::Trials trials =
        simulate_trials(cell, columns, data_key, first, std::min(at_once, cell.trials - first));
    analysis::tie_times(trials, pipeline.indices);
    batches[batch] = analysis::estimate_effects(trials, pipeline.indices, pipeline.effects, pipeline_key);
    if (with_evidence)
      analysis::add_evidence(trials, pipeline.indices, pipeline.effects, pipeline_key, batches[batch]);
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
  for (analysis::IndexResult& result : results) {
    if (analysis::too_few_events(result)) add_cause(result.causes, "few_events");
  }
  return results;
}

// Sizes are not stored, so a method that weighs by them takes them as drawn, now and when it is added later.
std::vector<std::size_t> sizes_if_needed(const Study& study, std::span<const Answer> answers,
                                         const Cell& cell, random::Key data_key) {
  const auto weighs = [&](Answer answer) {
    return underlying_method(study, study.method_of(answer)) == "weighted_regression";
  };
  return std::ranges::any_of(answers, weighs) ? trial_sizes(cell, data_key, cell.trials)
                                              : std::vector<std::size_t>();
}

void set_sizes(analysis::IndexResult& result, std::span<const std::size_t> sizes) {
  if (sizes.empty()) return;
  for (analysis::LabelledEffect& trial : result.trials) trial.rows = sizes[trial_number(trial.trial)];
}

IndexRecord as_record(const analysis::IndexSpec& index, const analysis::IndexResult& result,
                      std::size_t trials) {
  IndexRecord record{{}, {}, std::vector<effects::TrialEffect>(trials), {}, {}, result.causes};
  for (const analysis::LabelledEffect& trial : result.trials)
    record.trials[trial_number(trial.trial)] = trial.effect;
  for (std::size_t k = 0; index.learner() && k < index.learner()->library.size(); ++k) {
    record.weights.push_back(result.fit ? result.fit->models[k].weight : kNaN);
    record.cv_risk.push_back(result.fit ? result.fit->models[k].cv_risk : kNaN);
  }
  return record;
}

// The stored effects stand, even where this release's fit would give others.
void restore_effects(const IndexRecord& record, analysis::IndexResult& result) {
  std::vector<analysis::LabelledEffect> trials(record.trials.size());
  for (analysis::LabelledEffect& trial : result.trials) trials[trial_number(trial.trial)] = std::move(trial);
  for (std::size_t j = 0; j < trials.size(); ++j) {
    trials[j].trial = std::to_string(j + 1);
    trials[j].effect = record.trials[j];
  }
  std::erase_if(trials, [](const analysis::LabelledEffect& trial) { return !trial.effect.finite(); });
  result.trials = std::move(trials);
  add_causes(result.causes, record.causes);
}

// An added method can bring findings of its own. As in a fresh run, those of the truth come last.
void add_findings(IndexRecord& record, const analysis::IndexResult& result) {
  record.causes = result.causes;
  std::stable_partition(record.causes.begin(), record.causes.end(),
                        [](Cause cause) { return !cause.name().starts_with("truth_"); });
}

// Where the other study's records hold this answer.
std::optional<std::size_t> position_in(const Study& other, const Study& study, Answer answer) {
  for (std::size_t k = 0; k < other.answers.size(); ++k) {
    if (other.method_of(other.answers[k]) == study.method_of(answer) &&
        &other.estimand_of(other.answers[k]) == &study.estimand_of(answer))
      return k;
  }
  return std::nullopt;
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

// All indices meet the same fresh trials, which sharpens their comparison.
JudgedTruth Simulator::fit_truth(const Cell& cell, std::size_t number, const analysis::IndexSpec& index,
                                 const learners::FittedIndex& fit) const {
  const Reference* reference =
      number < kReplicatesWithoutReference
          ? nullptr
          : truths_.reference(cell, index, cell_key(study_, cell).child("reference"));
  return truths_.of_fit(cell, index, fit, replicate_key(study_, cell, number).child("truth"), reference);
}

Trained Simulator::trained(std::size_t cell_number, std::size_t number) const {
  const Cell& cell = study_.cells[cell_number];
  return train_indices(study_, cell, replicate_key(study_, cell, number).child("training"),
                       random::Key(pipeline_seed(study_, cell, number)));
}

std::vector<analysis::IndexResult> Simulator::effects_in(std::size_t cell_number, std::size_t number,
                                                         bool with_evidence, bool with_whole_fits) const {
  const Cell& cell = study_.cells[cell_number];
  const auto under = [&](analysis::PipelineSpec pipeline) {
    for (analysis::IndexSpec& index : pipeline.indices) {
      // A record holds the weights of a SuperLearner on all trials.
      if (!with_whole_fits && index.cross_fit() && index.learner()->library.empty())
        std::get<analysis::LearnedIndex>(index.kind).only_cross_fits = true;
    }
    return simulate_effects(pipeline, cell, replicate_key(study_, cell, number).child("data"),
                            random::Key(pipeline_seed(study_, cell, number)), with_evidence);
  };
  if (study_.training.empty()) return under(study_.pipeline);
  const Trained fits = trained(cell_number, number);
  std::vector<analysis::IndexResult> results = under(fits.pipeline);
  for (analysis::IndexResult& result : results) {
    if (result.fit) add_causes(result.causes, result.fit->causes);
  }
  for (const auto& [position, failure] : fits.failures)
    results.insert(results.begin() + std::ptrdiff_t(position), failure);
  return results;
}

Replicate Simulator::run(std::size_t cell_number, std::size_t number,
                         std::vector<analysis::IndexResult>* details) const {
  const Study& study = study_;
  const Cell& cell = study.cells[cell_number];
  const random::Key key = replicate_key(study, cell, number),
                    pipeline_key(pipeline_seed(study, cell, number));
  std::vector<analysis::IndexResult> results =
      effects_in(cell_number, number, study.predicted_trials > 0 || need_evidence(study, study.answers),
                 study.predicted_trials > 0 || details != nullptr);

  const std::vector<std::size_t> sizes = sizes_if_needed(study, study.answers, cell, key.child("data"));
  Replicate replicate{cell_number, number, {}};
  for (std::size_t i = 0; i < results.size(); ++i) {
    const analysis::IndexSpec& index = study.pipeline.indices[i];
    const learners::FittedIndex* const fit = results[i].target();
    set_sizes(results[i], sizes);
    std::vector<meta::Inference> estimates =
        give_answers(study, study.answers, results[i], pipeline_key.child(index.name));
    IndexRecord& record = replicate.indices.emplace_back(as_record(index, results[i], cell.trials));
    record.estimates = std::move(estimates);
    if (!index.column() && fit == nullptr) continue;
    const JudgedTruth judged =
        index.column() ? column_truth(cell, index) : fit_truth(cell, number, index, *fit);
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

std::vector<analysis::LabelledEffect> Simulator::estimates(std::size_t cell_number, std::size_t number,
                                                           std::size_t count) const {
  const Cell& cell = study_.cells[cell_number];
  return draw_trials_alone(cell, replicate_key(study_, cell, number).child("data"), count).estimates;
}

// Early releases stored only rho, and later ones the moments as exactly as that took. A fitted index is not
// stored, so it is fitted again.
void Simulator::add_moments(Replicate& replicate) const {
  const Cell& cell = study_.cells[replicate.cell];
  const TruthSpec& spec = study_.truth;
  std::vector<analysis::IndexResult> results;
  for (std::size_t i = 0; i < replicate.indices.size(); ++i) {
    const analysis::IndexSpec& index = study_.pipeline.indices[i];
    Truth& stored = replicate.indices[i].truth;
    const bool may_improve =
        spec.method == TruthMethod::quasi_monte_carlo &&
        largest_error(study_.estimands, stored.moments, stored.moment_errors) > spec.mcse;
    if (!index.column() && !may_improve && !lacks_moments(study_.estimands, stored)) continue;
    if (!index.column() && results.empty())
      results = effects_in(replicate.cell, replicate.number, false, false);
    if (!index.column() && results[i].target() == nullptr) continue;
    const JudgedTruth found = index.column() ? column_truth(cell, index)
                                             : fit_truth(cell, replicate.number, index, *results[i].target());
    stored.moments = found.truth.moments;
    stored.moment_errors = found.truth.moment_errors;
    add_causes(replicate.indices[i].causes, found.causes);
  }
}

void Simulator::complete(const Study& stored, Replicate& replicate) const {
  const Study& study = study_;
  const Cell& cell = study.cells[replicate.cell];
  const auto needs_moments = [&](const Estimand* estimand) {
    return !estimand->of_rho_alone && std::ranges::count(stored.estimands, estimand) == 0;
  };
  if (std::ranges::any_of(study.estimands, needs_moments)) add_moments(replicate);
  const bool revised = stored.revision < study.revision;
  const auto kept_at = [&](Answer answer) {
    return revised && was_revised(study, answer) ? std::nullopt : position_in(stored, study, answer);
  };
  std::vector<Answer> added = study.answers;
  std::erase_if(added, [&](Answer answer) { return kept_at(answer).has_value(); });
  const random::Key key = replicate_key(study, cell, replicate.number),
                    pipeline_key(pipeline_seed(study, cell, replicate.number));
  const std::vector<std::size_t> sizes = sizes_if_needed(study, added, cell, key.child("data"));

  // The file holds the trials' effects, but not the arms' sizes or the fits.
  const bool predicts_again = revised && study.predicted_trials > 0 && fits_an_index(study.pipeline);
  std::vector<analysis::IndexResult> results(replicate.indices.size());
  const bool simulates_again = predicts_again || need_evidence(study, added);
  if (simulates_again)
    results = effects_in(replicate.cell, replicate.number, true, study_.predicted_trials > 0);
  if (predicts_again) {
    const auto scores = score_predictions(study, cell, results, key.child("prediction"));
    for (std::size_t i = 0; i < scores.size(); ++i) {
      if (predictions_were_revised(study, i)) replicate.indices[i].predictions.back() = scores[i].back();
    }
  }

  for (std::size_t i = 0; i < replicate.indices.size(); ++i) {
    IndexRecord& record = replicate.indices[i];
    analysis::IndexResult& result = results[i];
    restore_effects(record, result);
    set_sizes(result, sizes);
    std::vector<meta::Inference> fresh =
        give_answers(study, added, result, pipeline_key.child(study.pipeline.indices[i].name));
    if (simulates_again) add_findings(record, result);
    // With too few trials all answers have one cause, and only the stored ones know whether a fit failed.
    if (result.trials.size() < meta::kFewestTrials) std::ranges::fill(fresh, record.estimates.front());
    const std::vector<meta::Inference> kept = std::exchange(record.estimates, {});
    auto next = fresh.begin();
    for (const Answer answer : study.answers) {
      const std::optional<std::size_t> position = kept_at(answer);
      record.estimates.push_back(position ? kept.at(*position) : *next++);
    }
  }
}

bool lacks_answers(const Study& stored, const Study& wanted) {
  return stored.pipeline.inference.methods != wanted.pipeline.inference.methods ||
         stored.estimands != wanted.estimands || stored.revision < wanted.revision;
}

std::vector<std::size_t> replicate_sizes(const Study& study, const Cell& cell, std::size_t number) {
  return trial_sizes(cell, replicate_key(study, cell, number).child("data"), cell.trials);
}

// 53 bits, which a JSON number holds exactly.
std::uint64_t pipeline_seed(const Study& study, const Cell& cell, std::size_t number) {
  return replicate_key(study, cell, number).child("pipeline").high() >> 11;
}

}  // namespace simrun::study
