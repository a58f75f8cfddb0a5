#include "analysis/pipeline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "analysis/index.hpp"
#include "analysis/trial_effects.hpp"
#include "core/context.hpp"
#include "core/error.hpp"
#include "core/out_of_memory.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"

namespace simrun::analysis {
namespace {

// One index to estimate on a cohort.
struct Job {
  const IndexSpec* index;
  IndexResult* result;
  std::optional<std::string> without = {};  // a trial to hold out in place of the cohort's own
};

[[noreturn]] void run_out_of_memory(std::string_view doing, const Trials& cohort, std::span<const Job> jobs) {
  std::vector<std::string> names, inputs;
  for (const Job& job : jobs) {
    append_new(names, std::vector{quote(job.index->name)});
    append_new(inputs, index_inputs(*job.index));
  }
  throw OutOfMemory(fmt::format("{} {} {}, on {} and {} in {}", doing,
                                names.size() > 1 ? "the indices" : "the index", join(names, ", "),
                                counted(cohort.table.rows(), "row"), counted(inputs.size(), "column"),
                                counted(cohort.labels.size(), "trial")));
}

void fit_job(const Trials& cohort, const Job& job, random::Key key) {
  IndexResult& result = *job.result;
  if (const auto* applied = job.index->as<AppliedIndex>()) result.fit = applied->fit;
  if (!job.index->learner()) return;
  const StageTimer timer(Stage::index);
  try {
    std::optional<std::size_t> without;
    if (job.without) without = std::ranges::find(cohort.labels, *job.without) - cohort.labels.begin();
    learners::FittedIndex fit = fit_index(cohort, *job.index, key, without);
    if (job.index->cross_fit()) {
      result.cross_fit = std::make_shared<const CrossFit>(cross_fit(cohort, *job.index, key));
      add_causes(fit.causes, result.cross_fit->causes);
    } else if (job.index->learner()->is_flexible()) {
      add_cause(fit.causes, "not_cross_fitted");
    }
    add_causes(result.causes, fit.causes);
    result.fit = std::move(fit);
  } catch (const NumericalError& error) {
    add_cause(result.causes, error.cause());
    result.fit_failure = error.what();
  } catch (const std::bad_alloc&) {
    run_out_of_memory("fitting", cohort, {&job, 1});
  }
}

// A trial is predicted if it is held out and has an alpha. Its beta may still be to come.
bool is_predicted(const Trials& cohort, std::size_t trial, const effects::TrialEffect& effect,
                  const Job& job) {
  const bool held_out = job.without ? cohort.labels[trial] == job.without : is_held_out(cohort, trial);
  return held_out && std::isfinite(effect.alpha + effect.var_alpha);
}

void leave_out(const LabelledEffect& found, IndexResult& result) {
  add_cause(result.causes, found.cause);
  result.left_out.push_back({found.trial, found.cause, "", true, found.rows});
}

// Files a trial's effects under those to predict, those to meta-analyse, or those left out.
void record_trial(const Trials& cohort, std::size_t trial, LabelledEffect found, const Job& job) {
  // A refit predicts its own one trial, and has no use for the config's held-out ones.
  if (job.without && is_held_out(cohort, trial)) return;
  if (is_predicted(cohort, trial, found.effect, job)) {
    job.result->holdout.push_back(std::move(found));
  } else if (found.cause.empty()) {
    job.result->trials.push_back(std::move(found));
  } else {
    leave_out(found, *job.result);
  }
}

void estimate_jobs(const Trials& cohort, std::span<const Job> jobs, const EffectsSpec& effects,
                   random::Key key) {
  const StageTimer timer(Stage::effects);
  std::vector<ReadyIndex> ready;
  ready.reserve(jobs.size());
  for (const Job& job : jobs) ready.push_back(job.result->ready(*job.index));

  std::vector<std::vector<LabelledEffect>> found(cohort.labels.size());
  Steps steps("trials' effects", found.size());
  parallel_for(found.size(), [&](std::size_t trial) {
    throw_if_interrupted();
    try {
      found[trial] = trial_effects(cohort, trial, ready, effects, key);
    } catch (const std::bad_alloc&) {
      run_out_of_memory("estimating the effects of", cohort, jobs);
    }
    steps.add(1);
  });
  for (std::size_t trial = 0; trial < found.size(); ++trial) {
    for (std::size_t i = 0; i < jobs.size(); ++i)
      record_trial(cohort, trial, std::move(found[trial][i]), jobs[i]);
  }
}

void run_on_cohort(const Cohort& cohort, std::vector<Job> jobs, const EffectsSpec& effects, random::Key key) {
  Steps fits("fits", jobs.size());
  // One at a time: a fit is parallel within, and holds a copy of its rows.
  for (const Job& job : jobs) {
    if (!job.without) job.result->left_out = cohort.left_out();
    for (const LeftOut& left_out : cohort.left_out()) {
      if (left_out.whole_trial) add_cause(job.result->causes, left_out.cause);
    }
    fit_job(cohort.trials(), job, key);
    fits.add(1);
  }
  std::erase_if(jobs, [](const Job& job) { return !job.index->column() && !job.result->fit; });
  // Jobs that share bootstrap draws hold their values and their draws all at once.
  const std::size_t together =
      std::clamp<std::size_t>((std::size_t{1} << 23U) / (effects.bootstrap + 1), 1, 48);
  for (std::size_t first = 0; first < jobs.size(); first += together) {
    estimate_jobs(cohort.trials(), std::span(jobs).subspan(first, std::min(together, jobs.size() - first)),
                  effects, key);
  }
}

void run_jobs(const Trials& trials, const std::vector<Job>& jobs, const EffectsSpec& effects,
              random::Key key) {
  // Columns with no missing value drop no row, so they do not set indices apart.
  const auto never_missing = [&](const std::string& column) {
    return trials.complete || std::ranges::none_of(trials.table.at(column).values,
                                                   [](double value) { return std::isnan(value); });
  };
  std::map<std::vector<std::string>, std::vector<Job>> jobs_by_columns;
  for (const Job& job : jobs) {
    std::vector<std::string> required = required_columns(*job.index, effects);
    std::erase_if(required, never_missing);
    jobs_by_columns[required].push_back(job);
  }
  for (const auto& [required, sharing] : jobs_by_columns)
    run_on_cohort(Cohort(trials, required), sharing, effects, key);
}

// One exact effect in all trials must have a variance of exactly zero, or its rounding errors get a
// correlation.
void drop_rounding_noise(std::vector<effects::TrialEffect>& trials, double effects::TrialEffect::*effect,
                         double effects::TrialEffect::*variance) {
  if (trials.empty()) return;
  const double first = trials.front().*effect;
  const auto is_first = [&](const effects::TrialEffect& trial) {
    return square(trial.*effect - first) + trial.*variance <= square(kRounding * first);
  };
  if (!std::ranges::all_of(trials, is_first)) return;
  for (effects::TrialEffect& trial : trials) {
    trial.*effect = first;
    trial.*variance = trial.cov = 0;
  }
}

}  // namespace

IndexResult estimate_effects(const Trials& trials, const IndexSpec& index, const EffectsSpec& effects,
                             random::Key key) {
  return std::move(estimate_effects(trials, std::span(&index, 1), effects, key).front());
}

std::vector<IndexResult> estimate_effects(const Trials& trials, std::span<const IndexSpec> indices,
                                          const EffectsSpec& effects, random::Key key) {
  std::vector<IndexResult> results(indices.size());
  std::vector<Job> jobs;
  jobs.reserve(indices.size());
  for (std::size_t i = 0; i < indices.size(); ++i) jobs.push_back({&indices[i], &results[i]});
  run_jobs(trials, jobs, effects, key);
  return results;
}

std::vector<std::vector<IndexResult>> refit_without_each(const Trials& trials,
                                                         std::span<const IndexSpec> indices,
                                                         std::span<const std::vector<std::string>> labels,
                                                         const EffectsSpec& effects, random::Key key) {
  std::vector<std::vector<IndexResult>> results(indices.size());
  std::vector<Job> jobs;
  for (std::size_t i = 0; i < indices.size(); ++i) {
    results[i].resize(labels[i].size());
    for (std::size_t j = 0; j < labels[i].size(); ++j)
      jobs.push_back({&indices[i], &results[i][j], labels[i][j]});
  }
  run_jobs(trials, jobs, effects, key);
  return results;
}

std::vector<effects::TrialEffect> unlabelled(std::span<const LabelledEffect> trials) {
  std::vector<effects::TrialEffect> effects;
  effects.reserve(trials.size());
  for (const LabelledEffect& trial : trials) effects.push_back(trial.effect);
  drop_rounding_noise(effects, &effects::TrialEffect::alpha, &effects::TrialEffect::var_alpha);
  drop_rounding_noise(effects, &effects::TrialEffect::beta, &effects::TrialEffect::var_beta);
  return effects;
}

meta::Readings readings_of(std::span<const LabelledEffect> trials) {
  meta::Readings readings(1 + (trials.empty() ? 0 : trials.front().other_covs.size()), unlabelled(trials));
  for (std::size_t k = 1; k < readings.size(); ++k) {
    for (std::size_t j = 0; j < trials.size(); ++j) readings[k][j].cov = trials[j].other_covs[k - 1];
  }
  return readings;
}

std::vector<double> sizes_of(std::span<const LabelledEffect> trials) {
  std::vector<double> sizes;
  sizes.reserve(trials.size());
  for (const LabelledEffect& trial : trials) sizes.push_back(static_cast<double>(trial.rows));
  return sizes;
}

void meta_analyse(IndexResult& result, const meta::InferenceSpec& inference, random::Key key) {
  const StageTimer timer(Stage::intervals);
  if (result.trials.size() >= meta::kFewestTrials) {
    result.rho = meta::infer(unlabelled(result.trials), inference, key, sizes_of(result.trials));
    return;
  }
  if (result.fit_failure.empty()) add_cause(result.causes, "too_few_trials");
  result.rho.assign(inference.methods.size(),
                    {.cause = result.fit_failure.empty() ? Cause("too_few_trials") : Cause("fit_failed")});
}

}  // namespace simrun::analysis
