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
#include "learners/new_levels.hpp"

namespace simrun::analysis {
namespace {

// One index to estimate on a cohort.
struct Job {
  const IndexSpec* index;
  IndexResult* result;
  const Refit* refit = nullptr;  // its trials are held out in place of the cohort's own

  bool holds_out(const Trials& cohort, std::size_t trial) const {
    return refit != nullptr ? std::ranges::count(refit->without, cohort.labels[trial]) > 0
                            : is_held_out(cohort, trial);
  }
  bool needs(const Trials& cohort, std::size_t trial) const {
    return refit == nullptr || holds_out(cohort, trial) ||
           (refit->with_others && !is_held_out(cohort, trial));
  }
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

learners::FittedIndex fit_for(const Trials& cohort, const Job& job, random::Key key) {
  std::vector<std::size_t> without;
  for (std::size_t trial = 0; job.refit != nullptr && trial < cohort.labels.size(); ++trial) {
    if (job.holds_out(cohort, trial)) without.push_back(trial);
  }
  learners::FittedIndex fit = fit_index(cohort, *job.index, key, without);
  for (const std::size_t trial : without)
    learners::average_for_new_levels(fit, inputs_in(cohort, trial, *job.index));
  return fit;
}

void fit_job(const Trials& cohort, const Job& job, random::Key key) {
  IndexResult& result = *job.result;
  if (const auto* applied = job.index->as<AppliedIndex>()) result.fit = applied->fit;
  if (!job.index->learner()) return;
  const StageTimer timer(Stage::index);
  try {
    const bool only_cross_fits = job.refit == nullptr && job.index->as<LearnedIndex>()->only_cross_fits;
    learners::FittedIndex fit = only_cross_fits ? learners::FittedIndex() : fit_for(cohort, job, key);
    if (job.refit == nullptr && job.index->cross_fit()) {
      result.cross_fit = std::make_shared<const CrossFit>(cross_fit(cohort, *job.index, key));
      if (only_cross_fits) fit = result.cross_fit->first;
      add_causes(fit.causes, result.cross_fit->causes);
    } else if (job.refit == nullptr && job.index->learner()->is_flexible()) {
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

void leave_out(const LabelledEffect& found, IndexResult& result) {
  add_cause(result.causes, found.cause);
  result.left_out.push_back({found.trial, found.cause, "", true, found.rows});
}

// Files a trial's effects under those to predict, those to meta-analyse, or those left out.
void record_trial(const Trials& cohort, std::size_t trial, LabelledEffect found, const Job& job) {
  // A trial that is predicted needs only an alpha. Its beta may still be to come.
  if (job.holds_out(cohort, trial) && std::isfinite(found.effect.alpha + found.effect.var_alpha)) {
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
  const double pooled = effects.smoothed ? pooled_ratio(cohort, effects.contrast) : kNaN;
  std::vector<std::vector<LabelledEffect>> found(cohort.labels.size());
  Steps steps("trials' effects", found.size());
  parallel_for(found.size(), [&](std::size_t trial) {
    throw_if_interrupted();
    std::vector<ReadyIndex> ready;
    for (const Job& job : jobs) {
      if (job.needs(cohort, trial)) ready.push_back(job.result->ready(*job.index));
    }
    try {
      found[trial] = trial_effects(cohort, trial, ready, effects, pooled, key);
    } catch (const std::bad_alloc&) {
      run_out_of_memory("estimating the effects of", cohort, jobs);
    }
    steps.add(1);
  });
  for (std::size_t trial = 0; trial < found.size(); ++trial) {
    auto next = found[trial].begin();
    for (const Job& job : jobs) {
      if (job.needs(cohort, trial)) record_trial(cohort, trial, std::move(*next++), job);
    }
  }
}

void run_on_cohort(const Cohort& cohort, std::vector<Job> jobs, const EffectsSpec& effects, random::Key key) {
  Steps fits("fits", jobs.size());
  // One at a time: a fit is parallel within, and holds a copy of its rows.
  for (const Job& job : jobs) {
    if (job.refit == nullptr) job.result->left_out = cohort.left_out();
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
  // Jobs go together if they have the same effects and the same rows.
  std::map<std::pair<std::string, std::vector<std::string>>, std::vector<Job>> groups;
  for (const Job& job : jobs) {
    std::vector<std::string> required = required_columns(*job.index, job.index->effects_or(effects));
    std::erase_if(required, never_missing);
    groups[{job.index->own_effects ? job.index->name : "", required}].push_back(job);
  }
  for (const auto& [shared, group] : groups)
    run_on_cohort(Cohort(trials, shared.second), group, group.front().index->effects_or(effects), key);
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

std::vector<IndexResult> refit(const Trials& trials, std::span<const Refit> refits,
                               const EffectsSpec& effects, random::Key key) {
  std::vector<IndexResult> results(refits.size());
  std::vector<Job> jobs;
  jobs.reserve(refits.size());
  for (std::size_t i = 0; i < refits.size(); ++i) jobs.push_back({refits[i].index, &results[i], &refits[i]});
  run_jobs(trials, jobs, effects, key);
  return results;
}

std::optional<Verdict> meta_analyse(IndexResult& result, const meta::InferenceSpec& inference,
                                    random::Key key) {
  const StageTimer timer(Stage::intervals);
  if (result.trials.size() < meta::kFewestTrials) {
    if (result.fit_failure.empty()) add_cause(result.causes, "too_few_trials");
    result.rho.assign(inference.methods.size(), {.cause = result.why_too_few()});
    return std::nullopt;
  }
  std::optional<Verdict> verdict;
  if (inference.uses([](const meta::Method& method) { return method.family == meta::MethodFamily::verdict; }))
    verdict = reach_verdict(result);
  if (verdict && verdict->fitted_to_these_trials()) add_cause(result.causes, "fitted_to_these_trials");
  result.rho = meta::infer(unlabelled(result.trials), inference, key, sizes_of(result.trials),
                           verdict ? verdict->as_method() : meta::Inference());
  return verdict;
}

}  // namespace simrun::analysis
