#include "data/analysis_input.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/index.hpp"
#include "core/text.hpp"
#include "data/counted_effect.hpp"
#include "text/text_file.hpp"

namespace simrun::data {
namespace {

ColumnNeeds columns_needed(const analysis::Plan& plan, const analysis::Outcome& outcome) {
  ColumnNeeds needs{plan.pipeline.effects.adjust.columns(), {}, {}, true};
  append_new(needs.covariates, plan.pipeline.adjusted_columns());
  const auto add = [&](const std::vector<std::string>& columns) {
    needs.covariates.insert(needs.covariates.end(), columns.begin(), columns.end());
  };
  for (const analysis::IndexSpec& index : plan.pipeline.indices) {
    if (index.time()) {
      const std::vector<std::string> columns = analysis::index_inputs(index);
      needs.numbers.insert(needs.numbers.end(), columns.begin(), columns.end());
      needs.timed_markers.push_back({columns.back(), *index.time()});
    } else if (index.column()) {
      needs.numbers.push_back(*index.column());
      if (needs_risks(index.contrast)) needs.risks.push_back(*index.column());
      if (effects::is_ratio(index.contrast)) needs.under_ratio.push_back(*index.column());
    } else {
      add(analysis::index_inputs(index));
    }
    std::vector<std::string> inputs = analysis::index_inputs(index);
    if (!index.weights) append_new(inputs, plan.pipeline.effects.adjust.columns());
    needs.indices.push_back({index.name, std::move(inputs), index.weights});
    if (index.weights) needs.weights.push_back(*index.weights);
    needs.outcome_optional = needs.outcome_optional && index.as<analysis::AppliedIndex>();
  }
  const auto for_some_index = [&](bool (*holds)(effects::Contrast)) {
    return std::ranges::any_of(plan.pipeline.indices, [&](const analysis::IndexSpec& index) {
      return holds(plan.pipeline.effects_of(index).contrast);
    });
  };
  if (for_some_index(effects::needs_risks)) needs.risks.push_back(outcome.value);
  if (for_some_index(effects::is_ratio) && !outcome.time) needs.under_ratio.push_back(outcome.value);
  add(plan.markers);
  add(plan.describe);
  return needs;
}

// With saved indices alone, a trial needs no outcomes, and too few trials for a meta-analysis are predicted.
void hold_out_new_trials(LoadedTrials& loaded, bool all) {
  analysis::Trials& trials = loaded.trials;
  for (std::size_t trial = 0; trial < trials.labels.size(); ++trial) {
    if (!analysis::is_held_out(trials, trial) && !analysis::has_outcome(trials, trial)) {
      trials.holdout.push_back(trials.labels[trial]);
    }
  }
  if (all || trials.labels.size() < trials.holdout.size() + meta::kFewestTrials)
    trials.holdout = trials.labels;
}

void assume_risk(const AssumedRisk& assumed, LoadedTrials& loaded, bool any_label) {
  analysis::Trials& trials = loaded.trials;
  const auto found = std::ranges::find(trials.labels, assumed.trial);
  if (found == trials.labels.end()) {
    if (any_label) return;
    throw InputError(assumed.place + ": " + unknown_name("trial", assumed.trial, trials.labels));
  }
  trials.assumed_control_risk[assumed.trial] = assumed.risk;
  loaded.notes.push_back(
      analysis::has_outcome(trials, found - trials.labels.begin())
          ? fmt::format("Trial {} has outcomes, so its assumed control-arm risk is not used.",
                        quote(assumed.trial))
          : fmt::format("The control-arm risk of trial {} is assumed to be {}.", quote(assumed.trial),
                        assumed.risk));
}

LoadedTrials load_participants(const DataSpec& data, analysis::Plan& plan) {
  const ColumnNeeds needs = columns_needed(plan, data.outcome);
  LoadedTrials loaded = load_trials(data, needs);
  analysis::tie_times(loaded.trials, plan.pipeline.indices);
  for (const TiterPair& titer : loaded.titers) plan.titers.emplace_back(titer.raw, titer.adjusted);
  for (const AssumedRisk& assumed : data.assumed_risks) assume_risk(assumed, loaded, needs.outcome_optional);

  const analysis::Trials& trials = loaded.trials;
  if (needs.outcome_optional) {
    hold_out_new_trials(loaded, data.hold_out_all);
  } else if (trials.labels.size() < trials.holdout.size() + meta::kFewestTrials) {
    throw InputError(fmt::format(
        "{}: a meta-analysis needs at least {} trials that are not held out, and {} has {}. To predict a "
        "new trial, apply a saved index with --apply-index",
        data.place, meta::kFewestTrials, data.file.string(), trials.labels.size() - trials.holdout.size()));
  }
  return loaded;
}

void add_new_trials(std::span<const std::string> texts, const EffectNotation& notation,
                    effects::Contrast contrast, analysis::IndexOptions& options, Findings& findings) try {
  for (const std::string& text : texts) {
    if (std::ranges::count(options.new_trials, text, &analysis::LabelledEffect::trial) > 0) continue;
    const std::optional<EffectEstimate> counted = read_printed_counts(text, contrast);
    const EffectEstimate alpha = counted ? *counted : read_printed_effect(text, notation);
    options.new_trials.push_back({text, {.alpha = alpha.value, .var_alpha = alpha.variance}});
    if (alpha.lopsided) {
      findings.push_back({"lopsided_limits",
                          {{"trials", std::vector{text}},
                           {"column", std::string("--predict")},
                           {"ratio", notation.is_logged()}}});
    }
  }
} catch (const InputError& error) {
  throw InputError(std::string("--predict: ") + error.what());
}

}  // namespace

AnalysisInput load_input(const AnalysisSpec& spec) {
  AnalysisInput input{spec.title, {}, spec.plan, {}};
  if (const auto* data = std::get_if<DataSpec>(&spec.source)) {
    input.file = data->file;
    LoadedTrials& loaded = input.loaded.emplace<LoadedTrials>(load_participants(*data, input.plan));
    for (std::size_t i = 0; i < input.plan.options.size(); ++i) {
      const effects::Contrast contrast = input.plan.pipeline.indices[i].contrast;
      add_new_trials(spec.new_trials, {is_ratio(contrast) ? EffectForm::ratio : EffectForm::plain}, contrast,
                     input.plan.options[i], loaded.findings);
    }
  } else {
    const auto& estimates = std::get<EstimatesSpec>(spec.source);
    input.file = estimates.table.file;
    LoadedEstimates& table = input.loaded.emplace<LoadedEstimates>(load_estimates(estimates));
    const effects::Contrasts& contrasts = table.contrasts;
    input.plan.options.front().published = {table.published_ratios, table.alpha.is_efficacy(),
                                            table.beta.is_efficacy()};
    add_new_trials(spec.new_trials, table.alpha, contrasts.index, input.plan.options.front(), table.findings);
    input.plan.pipeline.effects.contrast = contrasts.outcome;
    input.plan.pipeline.indices.front().contrast = estimates.same_scale ? contrasts.outcome : contrasts.index;
  }
  if (input.file == "-") input.file = kStandardInput;
  return input;
}

}  // namespace simrun::data
