#include "analysis/evidence.hpp"

#include <algorithm>
#include <map>
#include <string_view>

#include "analysis/trial_effects.hpp"

namespace simrun::analysis {
namespace {

void count_arms(const Trials& all, const IndexSpec& index, const EffectsSpec& effects, IndexResult& result) {
  const Cohort cohort(all, required_columns(index, effects));
  const Trials& kept = cohort.trials();
  const bool by_events = is_ratio(effects.contrast) && !effects.smoothed;
  std::map<std::string_view, std::size_t> positions;
  for (std::size_t trial = 0; trial < kept.labels.size(); ++trial) positions[kept.labels[trial]] = trial;
  for (LabelledEffect& trial : result.trials) {
    const std::size_t position = positions.at(trial.trial);
    const std::span<const double> arms = kept.rows(position)[kept.treatment];
    const double share =
        static_cast<double>(std::ranges::count(arms, 1.0)) / static_cast<double>(arms.size());
    trial.arm_size = 2 * share * (1 - share) * static_cast<double>(trial.sampled);
    if (by_events) trial.events = events_in(kept, position, effects.contrast);
  }
}

void note_give_aways(const Trials& trials, const IndexSpec& index, IndexResult& result) {
  for (const std::string& input : index_inputs(index)) {
    if (input == trials.treatment) add_cause(result.causes, "reads_treatment");
    if (input == trials.outcome.value || input == trials.outcome.time)
      add_cause(result.causes, "reads_outcome");
  }
}

std::vector<Refit> in_groups(const IndexSpec& index, std::span<const LabelledEffect> trials,
                             std::size_t groups, bool with_others) {
  std::vector<Refit> refits(groups, {&index, {}, with_others});
  for (std::size_t j = 0; j < trials.size(); ++j) refits[j % groups].without.push_back(trials[j].trial);
  return refits;
}

// In the order of `trials`. A trial has none if its fit failed.
std::vector<LabelledEffect> held_out_effects(std::span<const LabelledEffect> trials,
                                             std::span<const IndexResult> groups) {
  std::vector<LabelledEffect> effects;
  for (std::size_t j = 0; j < trials.size(); ++j) {
    const std::vector<LabelledEffect>& held_out = groups[j % groups.size()].holdout;
    const auto found = std::ranges::find(held_out, trials[j].trial, &LabelledEffect::trial);
    if (found != held_out.end() && found->effect.finite())
      effects.emplace_back(trials[j]).effect = found->effect;
  }
  return effects;
}

}  // namespace

std::vector<RefitsByTrial> add_evidence(const Trials& trials, std::span<const IndexSpec> indices,
                                        const EffectsSpec& effects, random::Key key,
                                        std::span<IndexResult> results,
                                        const std::vector<bool>& wants_refits) {
  std::vector<RefitsByTrial> refits(indices.size());
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const IndexSpec& index = indices[i];
    IndexResult& result = results[i];
    count_arms(trials, index, index.effects_or(effects), result);
    note_give_aways(trials, index, result);
    const std::size_t count = result.trials.size();
    if (!index.learner() || index.cross_fit() || count < meta::kFewestTrials) continue;

    const auto refit_in = [&](std::size_t groups, bool with_others) {
      return refit(trials, in_groups(index, result.trials, groups, with_others), effects, key);
    };
    if (!wants_refits.empty() && wants_refits[i]) refits[i] = refit_in(count, true);
    const std::size_t groups = count <= kMostSingleRefits ? count : kMostSingleRefits / 2;
    result.cross_fitted = refits[i].size() == groups
                              ? held_out_effects(result.trials, refits[i])
                              : held_out_effects(result.trials, refit_in(groups, false));
  }
  return refits;
}

}  // namespace simrun::analysis
