#include "analysis/analysis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include "analysis/warnings.hpp"
#include "core/context.hpp"
#include "core/error.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"

namespace simrun::analysis {
namespace {

void check_plan(const Trials& trials, const Plan& plan) {
  for (const std::string& column : plan.pipeline.adjusted_columns()) {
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

bool wants_leave_one_out(const IndexResult& result, const Plan& plan) {
  const std::size_t trials = result.trials.size();
  // The work grows with the square of the trials, and more steeply where an index is fitted again for each.
  const std::size_t most = result.fit ? kMostSingleRefits : 2 * kMostSingleRefits;
  return trials > meta::kFewestTrials && plan.leave_one_out.value_or(trials <= most);
}

// One index on its way through the analysis.
struct IndexWork {
  const Plan& plan;
  std::size_t position;
  IndexAnalysis& index;

  // Everything that needs only the trials' effects. Returns the warnings on this index.
  Findings analyse_effects(const Findings& of_input, const RefitsByTrial& refits,
                           std::span<const Estimates> by_correlation) const {
    Findings warnings = outline_index();
    for (const Findings& known : {of_input, warnings}) {
      for (const Finding& finding : known) {
        if (finding.code.bars_strong() && finding.concerns(index.name))
          add_cause(index.result.causes, finding.code);
      }
    }
    const meta::InferenceSpec inference = plan.inference(position);
    const random::Key key = random::Key(plan.seed).child(index.name);
    IndexResult& result = index.result;
    const std::optional<Verdict> reached = meta_analyse(result, inference, key);
    index.verdict = reached ? *reached : reach_verdict(result);
    find_deciding_trials(result, index.verdict);
    if (result.trials.size() >= meta::kFewestTrials) index.trial_level = summarise_trials(result, inference);
    index.reanalyses = reanalyse(result, plan, by_correlation, inference, key);

    const bool same_scale = index.outline.same_scale;
    index.predicted.holdout = predict_trials(result, result.holdout, same_scale, inference.level);
    if (wants_leave_one_out(result, plan) && !index.outline.trials_are_saved)
      index.predicted.leave_one_out = predict_each_from_others(result, refits, same_scale, inference.level);
    std::ranges::move(warnings_on_results(index, plan, position), std::back_inserter(warnings));
    for (Finding& warning : warnings) warning.index = index.name;
    return warnings;
  }

  // Also settles which trials are meta-analysed and which predicted. Returns the warnings so far.
  Findings outline_index() const {
    const IndexSpec& spec = plan.pipeline.indices[position];
    const IndexOptions& options = plan.options[position];
    index.name = spec.name;
    index.outline = {
        spec.kind_name(),   index_inputs(spec), {}, {spec.contrast, plan.pipeline.effects_of(spec).contrast},
        options.same_scale, options.published};
    Findings warnings = warnings_on_fit(index, plan);
    if (options.saved) {
      const AppliedEvidence applied = apply_evidence(*options.saved, index.result);
      index.outline.trials_are_saved = applied.trials_are_saved;
      for (const Finding& finding : applied.findings) {
        if (std::ranges::count(warnings, finding.code, &Finding::code) == 0) warnings.push_back(finding);
      }
    }
    std::ranges::copy(options.new_trials, std::back_inserter(index.result.holdout));
    return warnings;
  }
};

IndexResult with_all_readings(std::span<const Estimates> estimates) {
  IndexResult result = estimates.front().effects;
  for (const Estimates& other : estimates.subspan(1)) {
    for (const auto list : {&IndexResult::trials, &IndexResult::holdout}) {
      for (std::size_t j = 0; j < (result.*list).size(); ++j)
        (result.*list)[j].other_covs.push_back((other.effects.*list)[j].effect.cov);
    }
  }
  return result;
}

}  // namespace

Findings Analysis::warnings_on(const std::string& index) const {
  Findings found = warnings;
  std::erase_if(found, [&](const Finding& warning) { return !warning.concerns(index); });
  return found;
}

Analysis analyse(const Trials& trials, const Plan& plan, const Findings& of_input) {
  check_plan(trials, plan);
  const PipelineSpec& pipeline = plan.pipeline;
  const random::Key key(plan.seed);
  std::vector<IndexResult> results = estimate_effects(trials, pipeline.indices, pipeline.effects, key);
  std::vector<bool> wants_refits;
  wants_refits.reserve(results.size());
  for (const IndexResult& result : results) wants_refits.push_back(wants_leave_one_out(result, plan));
  const auto refits = add_evidence(trials, pipeline.indices, pipeline.effects, key, results, wants_refits);

  Analysis analysis{std::vector<IndexAnalysis>(results.size()), describe(trials, plan), of_input};
  std::vector<Findings> warnings(results.size());
  Steps steps("meta-analyses", results.size());
  parallel_for(results.size(), [&](std::size_t i) {
    const IndexSpec& spec = pipeline.indices[i];
    IndexAnalysis& index = analysis.indices[i];
    index.result = std::move(results[i]);
    warnings[i] = IndexWork{plan, i, index}.analyse_effects(of_input, refits[i], {});
    index.outline.markers = markers_of(spec, trials, plan);
    index.participants =
        examine_participants(trials, spec, pipeline.effects_of(spec), pipeline.inference.level, index.result);
    steps.add(1);
  });
  warnings.push_back(warnings_on_participants(*analysis.description, trials.outcome.horizon));
  for (const Findings& some : warnings) std::ranges::copy(some, std::back_inserter(analysis.warnings));
  return analysis;
}

Analysis analyse(std::span<const Estimates> estimates, const Plan& plan, const Findings& of_input) {
  Analysis analysis{std::vector<IndexAnalysis>(1), {}, of_input};
  IndexAnalysis& index = analysis.indices.front();
  index.result = with_all_readings(estimates);
  std::ranges::move(IndexWork{plan, 0, index}.analyse_effects(of_input, {}, estimates),
                    std::back_inserter(analysis.warnings));
  return analysis;
}

}  // namespace simrun::analysis
