#include "analysis/analysis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "analysis/index.hpp"
#include "analysis/sampling_variances.hpp"
#include "analysis/warnings.hpp"
#include "core/context.hpp"
#include "core/error.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "learners/learner.hpp"

namespace simrun::analysis {
namespace {

void check_plan(const Trials& trials, const Plan& plan) {
  for (const std::string& column : plan.pipeline.effects.adjust.columns()) {
    if (column == trials.treatment || column == trials.outcome.value || column == trials.outcome.time) {
      throw InputError(
          fmt::format("effects.adjust reads {}, which is the treatment or the outcome; "
                      "list only baseline covariates",
                      quote(column)));
    }
  }
  for (const IndexSpec& index : plan.pipeline.indices) {
    if (reads_control_risk(index) && !outcome_is_event(trials)) {
      throw InputError(
          fmt::format("index {} reads {}, which needs a 0/1 or time-to-event outcome; "
                      "take it out of the formula",
                      quote(index.name), kControlRiskLogit));
    }
    if (!index.learner() || !index.learner()->baseline) continue;
    const std::string& baseline = *index.learner()->baseline;
    if (std::ranges::count(trials.labels, baseline) == 0) {
      throw InputError(fmt::format("indices.{}.learner.baseline: {}", index.name,
                                   unknown_name("trial", baseline, trials.labels)));
    }
    if (std::ranges::count(trials.holdout, baseline) > 0) {
      throw InputError(
          fmt::format("indices.{}.learner.baseline: trial {} is held out; name one that is fitted",
                      index.name, quote(baseline)));
    }
  }
}

Reanalysis reanalyse(std::vector<LabelledEffect> trials, double value, const meta::InferenceSpec& inference,
                     random::Key key) {
  IndexResult result;
  result.trials = std::move(trials);
  meta_analyse(result, inference, key);
  return {value, result.trials.size(), std::move(result.rho)};
}

void add_pseudo_real(IndexAnalysis& index, const Plan& plan, const meta::InferenceSpec& inference,
                     random::Key key) {
  const std::vector<LabelledEffect>& trials = index.result.trials;
  if (plan.clone) {
    std::vector<LabelledEffect> clones;
    for (std::size_t copy = 0; copy < *plan.clone; ++copy)
      clones.insert(clones.end(), trials.begin(), trials.end());
    index.cloned = reanalyse(std::move(clones), static_cast<double>(*plan.clone), inference, key);
  }
  if (plan.divide_variances) {
    std::vector<LabelledEffect> precise = trials;
    for (LabelledEffect& trial : precise) {
      trial.effect.var_alpha /= *plan.divide_variances;
      trial.effect.var_beta /= *plan.divide_variances;
      trial.effect.cov /= *plan.divide_variances;
    }
    index.divided = reanalyse(std::move(precise), *plan.divide_variances, inference, key);
  }
}

// Everything that needs only the trials' effects.
IndexAnalysis analyse_effects(IndexResult result, const Plan& plan, std::size_t position) {
  const IndexSpec& spec = plan.pipeline.indices[position];
  const IndexOptions& options = plan.options[position];
  IndexAnalysis index;
  index.name = spec.name;
  index.contrasts = {spec.contrast, plan.pipeline.effects.contrast};
  index.same_scale = options.same_scale;
  index.published_ratios = options.published_ratios;
  index.result = std::move(result);
  if (index.result.trials.size() < meta::kFewestTrials && !options.saved_trials.empty()) {
    index.result.holdout.insert(index.result.holdout.end(), index.result.trials.begin(),
                                index.result.trials.end());
    index.result.trials = options.saved_trials;
    index.trials_are_saved = true;
  }

  const meta::InferenceSpec inference = plan.inference(position);
  const random::Key key = random::Key(plan.seed).child(spec.name);
  meta_analyse(index.result, inference, key);
  index.verdict = reach_verdict(index.result);
  const std::vector<LabelledEffect>& trials = index.result.trials;
  index.holdout = predict_trials(trials, index.result.holdout, index.same_scale, inference.level);
  if (trials.size() >= meta::kFewestTrials) {
    index.trial_level = summarise_trials(trials, inference);
    add_pseudo_real(index, plan, inference, key);
  }
  return index;
}

bool wants_leave_one_out(const IndexAnalysis& index, const Plan& plan) {
  const std::size_t trials = index.result.trials.size();
  return trials > meta::kFewestTrials && !index.trials_are_saved &&
         plan.leave_one_out.value_or(trials <= kLeaveOneOutTrials);
}

// `refits` is empty where no trial's alpha depends on its own outcomes.
void predict_each_from_others(IndexAnalysis& index, std::span<const IndexResult> refits, double level) {
  const std::vector<LabelledEffect>& trials = index.result.trials;
  index.leave_one_out.resize(trials.size());
  Steps steps("predictions", trials.size());
  parallel_for(trials.size(), [&](std::size_t i) {
    throw_if_interrupted();
    steps.add(1);
    PredictedTrial& predicted = index.leave_one_out[i];
    if (refits.empty()) {
      std::vector<LabelledEffect> others = trials;
      others.erase(others.begin() + static_cast<std::ptrdiff_t>(i));
      predicted = predict_trials(others, std::span(&trials[i], 1), index.same_scale, level).front();
    } else if (!refits[i].holdout.empty()) {
      predicted = predict_trials(refits[i].trials, refits[i].holdout, index.same_scale, level).front();
    } else {
      predicted.observed = trials[i];
      predicted.observed.effect.alpha = predicted.observed.effect.var_alpha = predicted.observed.effect.cov =
          kNaN;
      predicted.observed.cause = refits[i].fit ? Cause("index_unknown") : Cause("fit_failed");
      predicted.predictions.fill({.cause = predicted.observed.cause});
    }
  });
}

// Rows that have all the index's inputs, and yet do not inform alpha.
void record_unused_rows(const Trials& cohort, std::size_t trial, const IndexSpec& spec,
                        std::span<const double> g, std::vector<LeftOut>& left_out) {
  const Rows rows = cohort.rows(trial);
  std::vector<std::span<const double>> inputs;
  for (const std::string& name : index_inputs(spec)) inputs.push_back(rows[name]);
  const auto weights = spec.weights ? rows[*spec.weights] : std::span<const double>();
  std::array unused = {LeftOut{cohort.labels[trial], "no_weight", spec.weights.value_or("")},
                       LeftOut{cohort.labels[trial], "no_prediction"}};
  for (std::size_t i = 0; i < rows.count; ++i) {
    const bool weighted = weights.empty() || weights[i] > 0;
    if (weighted && std::isfinite(g[i])) continue;
    if (std::ranges::any_of(inputs, [&](auto input) { return std::isnan(input[i]); })) continue;
    LeftOut& entry = unused[weighted ? 1 : 0];
    ++entry.rows;
    if (!cohort.lines.empty()) entry.lines.push_back(cohort.lines[rows.first + i]);
  }
  for (LeftOut& entry : unused) {
    if (entry.rows > 0) left_out.push_back(std::move(entry));
  }
}

void examine_participants(IndexAnalysis& index, const Trials& trials, const IndexSpec& spec,
                          const EffectsSpec& effects, double level) {
  if (!spec.column() && !index.result.fit) return;
  const Cohort cohort(trials, required_columns(spec, effects));
  const Trials& kept = cohort.trials();
  const bool events = outcome_is_event(kept);
  const bool has_response = !spec.time() && (!kept.outcome.time || kept.outcome.has_horizon());
  std::vector<AssociationSums> associations;
  for (std::size_t trial = 0; trial < kept.labels.size(); ++trial) {
    const IndexValues g(kept, trial, index.result.ready(spec));
    // Without any value the whole trial is left out, and has its own reason.
    if (std::ranges::all_of(g.values(), [](double value) { return std::isnan(value); })) continue;
    record_unused_rows(kept, trial, spec, g.values(), index.result.left_out);
    if (!has_outcome(kept, trial)) continue;
    if (!is_held_out(kept, trial)) associations.push_back(association_in(kept, trial, spec, g.values()));
    if (!has_response) continue;
    Response target = response(kept, trial);
    if (spec.weights) {
      std::ranges::transform(target.weight, kept.rows(trial)[*spec.weights], target.weight.begin(),
                             std::multiplies());
    }
    index.outcome_by_index.push_back(
        outcome_curve(kept.labels[trial], g.values(), target.value, target.weight));
    if (!events) continue;
    index.roc.push_back({kept.labels[trial], is_held_out(kept, trial),
                         weighted_roc(g.values(), target.value, target.weight)});
  }
  if (!associations.empty()) index.association = pool_associations(associations, level);
}

}  // namespace

void Analysis::add_warning(const Finding& warning) {
  warnings.push_back(warning);
  for (IndexAnalysis& index : indices) {
    if (warning.concerns(index.name)) heed_warning(index.verdict, warning);
  }
}

Analysis analyse(const Trials& trials, const Plan& plan) {
  check_plan(trials, plan);
  const PipelineSpec& pipeline = plan.pipeline;
  const random::Key key(plan.seed);
  std::vector<IndexResult> results = estimate_effects(trials, pipeline.indices, pipeline.effects, key);

  Analysis analysis;
  analysis.indices.resize(results.size());
  Steps steps("meta-analyses", results.size());
  parallel_for(results.size(), [&](std::size_t i) {
    const IndexSpec& spec = pipeline.indices[i];
    record_arm_sizes(trials, results[i].trials);
    IndexAnalysis& index = analysis.indices[i] = analyse_effects(std::move(results[i]), plan, i);
    index.kind = spec.kind_name();
    index.inputs = index_inputs(spec);
    index.markers = markers_of(spec, trials, plan);
    examine_participants(index, trials, spec, pipeline.effects, pipeline.inference.level);
    steps.add(1);
  });

  std::vector<std::vector<std::string>> to_leave_out(results.size());
  for (std::size_t i = 0; i < results.size(); ++i) {
    const IndexSpec& spec = pipeline.indices[i];
    if (!spec.learner() || spec.cross_fit() || !wants_leave_one_out(analysis.indices[i], plan)) continue;
    for (const LabelledEffect& trial : analysis.indices[i].result.trials)
      to_leave_out[i].push_back(trial.trial);
  }
  const auto refits = refit_without_each(trials, pipeline.indices, to_leave_out, pipeline.effects, key);
  for (std::size_t i = 0; i < results.size(); ++i) {
    if (!wants_leave_one_out(analysis.indices[i], plan)) continue;
    predict_each_from_others(analysis.indices[i], refits[i], pipeline.inference.level);
  }
  analysis.description = describe(trials, plan);
  for (const Finding& warning : find_warnings(analysis, plan, trials.outcome.horizon))
    analysis.add_warning(warning);
  return analysis;
}

Analysis analyse(std::span<const Estimates> estimates, const Plan& plan) {
  Analysis analysis;
  IndexResult all_readings = estimates.front().effects;
  for (const Estimates& other : estimates.subspan(1)) {
    for (std::size_t j = 0; j < all_readings.trials.size(); ++j)
      all_readings.trials[j].other_covs.push_back(other.effects.trials[j].effect.cov);
  }
  IndexAnalysis& index = analysis.indices.emplace_back(analyse_effects(std::move(all_readings), plan, 0));
  index.kind = "estimates";
  if (wants_leave_one_out(index, plan)) predict_each_from_others(index, {}, plan.pipeline.inference.level);
  if (estimates.size() > 1) {
    index.sensitivity.resize(estimates.size());
    parallel_for(estimates.size(), [&](std::size_t i) {
      index.sensitivity[i] =
          reanalyse(estimates[i].effects.trials, estimates[i].assumed_correlation.value_or(kNaN),
                    plan.inference(0), random::Key(plan.seed).child(index.name));
    });
  }
  for (const Finding& warning : find_warnings(analysis, plan, 0)) analysis.add_warning(warning);
  return analysis;
}

}  // namespace simrun::analysis
