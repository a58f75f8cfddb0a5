#include "analysis/index.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "analysis/cohort.hpp"
#include "core/error.hpp"
#include "core/numbers.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "effects/kaplan_meier.hpp"
#include "learners/evaluator.hpp"
#include "learners/learner.hpp"
#include "simd/elementwise.hpp"

namespace simrun::analysis {
namespace {

double control_risk_logit(const Trials& cohort, std::size_t trial) {
  const double risk = control_risk(cohort, trial);
  return risk > 0 && risk < 1 ? std::log(risk / (1 - risk)) : kNaN;
}

// The rows that a learner is fitted on, and what it needs of them besides its inputs.
struct TrainingRows {
  std::vector<std::size_t> rows;
  std::vector<double> outcome;
  std::vector<double> weights;
  std::vector<double> time;
  std::vector<double> logit;

  void append(const TrainingRows& more) {
    rows.insert(rows.end(), more.rows.begin(), more.rows.end());
    for (const auto part :
         {&TrainingRows::outcome, &TrainingRows::weights, &TrainingRows::time, &TrainingRows::logit}) {
      (this->*part).insert((this->*part).end(), (more.*part).begin(), (more.*part).end());
    }
  }
};

TrainingRows training_rows(const Trials& cohort, std::size_t trial, const IndexSpec& index, bool cox) {
  TrainingRows training;
  const bool with_logit = reads_control_risk(index);
  const double logit = with_logit ? control_risk_logit(cohort, trial) : 0;
  if (std::isnan(logit)) return training;

  const Rows rows = cohort.rows(trial);
  std::vector<std::span<const double>> inputs;
  for (const std::string& name : index_inputs(index)) inputs.push_back(rows[name]);
  const Response target = cox ? Response{} : response(cohort, trial);
  const std::span<const double> outcome = cox ? rows[cohort.outcome.value] : target.value;
  const auto sampling = index.weights ? rows[*index.weights] : std::span<const double>();
  const auto time = cox ? rows[cohort.outcome.time.value_or("")] : std::span<const double>();

  for (std::size_t i = 0; i < rows.count; ++i) {
    const double weight = (sampling.empty() ? 1 : sampling[i]) * (cox ? 1 : target.weight[i]);
    if (std::isnan(outcome[i]) || !(weight > 0)) continue;
    if (!cohort.complete && std::ranges::any_of(inputs, [&](auto input) { return std::isnan(input[i]); }))
      continue;
    training.rows.push_back(rows.first + i);
    training.outcome.push_back(outcome[i]);
    training.weights.push_back(weight);
    if (cox) training.time.push_back(time[i]);
    if (with_logit) training.logit.push_back(logit);
  }
  return training;
}

// Its position among the `fitted` trials. By default, and when the named one is left out, it is the
// trial with the most participants, sampled or not.
std::size_t baseline_trial(const Trials& cohort, std::span<const std::size_t> fitted,
                           const std::optional<std::string>& named, const std::vector<std::size_t>& without) {
  const auto is_named = [&](std::size_t trial) { return cohort.labels[trial] == named; };
  if (!named || std::ranges::any_of(without, is_named)) {
    const auto size = [&](std::size_t trial) { return cohort.rows(trial).count; };
    return std::ranges::max_element(fitted, {}, size) - fitted.begin();
  }
  const auto found = std::ranges::find_if(fitted, is_named);
  if (found != fitted.end()) return found - fitted.begin();
  throw NumericalError("no_baseline_trial",
                       fmt::format("the baseline trial {} is not among those that the index is fitted on; "
                                   "name another in 'baseline'",
                                   quote(*named)));
}

// Returns work(training data, the cohort's trials that have rows in them).
template <class Work>
auto on_copy(const Trials& cohort, const IndexSpec& index, random::Key key,
             const std::vector<std::size_t>& without, const Work& work) {
  const learners::LearnerSpec& learner = *index.learner();
  const bool cox = learner.type->kind == learners::Learner::Kind::survival;
  std::vector<TrainingRows> parts(cohort.labels.size());
  parallel_for(parts.size(), [&](std::size_t trial) {
    if (std::ranges::count(without, trial) == 0 && !is_held_out(cohort, trial))
      parts[trial] = training_rows(cohort, trial, index, cox);
  });

  TrainingRows training;
  std::vector<std::size_t> starts = {0};
  std::vector<std::size_t> fitted;
  for (std::size_t trial = 0; trial < parts.size(); ++trial) {
    if (parts[trial].rows.empty()) continue;
    training.append(std::exchange(parts[trial], {}));
    starts.push_back(training.rows.size());
    fitted.push_back(trial);
  }
  if (fitted.empty()) throw NumericalError("no_training_rows", "no rows are left to fit the index on");

  Table table;
  for (const std::string& name : index_inputs(index)) {
    const Column& source = cohort.table.at(name);
    Column column{name, {}, source.levels};
    column.values.reserve(training.rows.size());
    for (const std::size_t row : training.rows) column.values.push_back(source.values[row]);
    table.set(std::move(column));
  }
  if (!training.logit.empty()) table.set({kControlRiskLogit, std::move(training.logit)});
  // A table takes its length from its columns, and a formula may read none.
  if (table.columns().empty()) table.set({cohort.outcome.value, training.outcome});
  if (std::ranges::all_of(training.weights, [](double weight) { return weight == 1; }))
    training.weights.clear();
  return work(learners::TrainingData{table, starts, training.outcome, training.weights, key,
                                     baseline_trial(cohort, fitted, learner.baseline, without), training.time,
                                     cohort.outcome.horizon},
              fitted);
}

}  // namespace

double control_risk(const Trials& cohort, std::size_t trial) {
  if (!has_outcome(cohort, trial)) {
    const auto assumed = cohort.assumed_control_risk.find(cohort.labels[trial]);
    return assumed == cohort.assumed_control_risk.end() ? kNaN : assumed->second;
  }
  const Rows rows = cohort.rows(trial);
  const std::span<const double> outcome = rows[cohort.outcome.value];
  const std::span<const double> treated = rows[cohort.treatment];
  if (cohort.outcome.time) {
    return effects::KaplanMeier({rows[*cohort.outcome.time], outcome, treated}, 0, cohort.outcome.horizon)
        .risk();
  }
  double sum = 0;
  double count = 0;
  for (std::size_t i = 0; i < rows.count; ++i) {
    sum += (1 - treated[i]) * outcome[i];
    count += 1 - treated[i];
  }
  return sum / count;
}

Response response(const Trials& cohort, std::size_t trial) {
  const Rows rows = cohort.rows(trial);
  const std::span<const double> outcome = rows[cohort.outcome.value];
  Response result{{outcome.begin(), outcome.end()}, {}};
  if (!cohort.outcome.time || !has_outcome(cohort, trial)) {
    result.weight.assign(rows.count, 1);
    return result;
  }
  const std::span<const double> time = rows[*cohort.outcome.time];
  result.weight = effects::censoring_weights({time, outcome, rows[cohort.treatment]}, cohort.outcome.horizon);
  for (std::size_t i = 0; i < rows.count; ++i) {
    if (time[i] > cohort.outcome.horizon) result.value[i] = 0;
    if (result.weight[i] == 0) result.value[i] = kNaN;
  }
  return result;
}

learners::FittedIndex fit_index(const Trials& cohort, const IndexSpec& index, random::Key key,
                                const std::vector<std::size_t>& without) {
  if (!index.learner()) throw std::logic_error("index " + index.name + " has no learner to fit");
  if (!without.empty() || index.weights || cohort.outcome.time || !cohort.holdout.empty() ||
      cohort.labels.empty() || reads_control_risk(index)) {
    return on_copy(cohort, index, key.child("fit"), without,
                   [&](const learners::TrainingData& data, const auto& /*trials*/) {
                     return learners::fit(*index.learner(), data);
                   });
  }
  return learners::fit(
      *index.learner(),
      {cohort.table, cohort.starts, cohort.table.at(cohort.outcome.value).values, {}, key.child("fit")});
}

std::map<std::size_t, Json> tuned_without_each(const Trials& cohort, const IndexSpec& index,
                                               random::Key key) {
  if (index.learner()->type->tune_without_each == nullptr) return {};
  return on_copy(cohort, index, key.child("tuning"), {},
                 [&](const learners::TrainingData& data, const auto& trials) {
                   const std::vector<Json> options = learners::tune_without_each(*index.learner(), data);
                   std::map<std::size_t, Json> by_trial;
                   for (std::size_t k = 0; k < options.size(); ++k) by_trial.emplace(trials[k], options[k]);
                   return by_trial;
                 });
}

Table inputs_in(const Trials& cohort, std::size_t trial, const IndexSpec& index) {
  const Rows rows = cohort.rows(trial);
  Table table;
  for (const std::string& name : index_inputs(index))
    table.set({name, {rows[name].begin(), rows[name].end()}, cohort.table.at(name).levels});
  if (reads_control_risk(index))
    table.set({kControlRiskLogit, std::vector<double>(rows.count, control_risk_logit(cohort, trial))});
  return table;
}

IndexValues::IndexValues(const Trials& cohort, std::size_t trial, const ReadyIndex& index) {
  const Rows rows = cohort.rows(trial);
  const IndexSpec& spec = *index.spec;
  if (index.fit == nullptr) {
    column_ = rows[*spec.column()];
    return;
  }
  if (index.cross_fit != nullptr && !index.cross_fit->values[trial].empty()) {
    column_ = index.cross_fit->values[trial];
    return;
  }
  predicted_ = reads_control_risk(spec) ? learners::predict(*index.fit, inputs_in(cohort, trial, spec))
                                        : learners::predict(*index.fit, rows);
  if (!spec.weights) return;
  // A row that lacks a marker is unsampled, even if the fit came to ignore that marker.
  for (const std::string& name : index_inputs(spec))
    simd::multiply_add(rows[name].data(), 0.0, predicted_.data(), predicted_);
}

}  // namespace simrun::analysis
