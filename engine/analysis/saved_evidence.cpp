#include "analysis/saved_evidence.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <string_view>

#include "learners/evaluator.hpp"

namespace simrun::analysis {
namespace {

constexpr std::array<Cause, 6> kOfTheIndex = {"reads_trial", "reads_treatment", "reads_outcome",
                                              "no_skill",    "separation",      "not_converged"};
// These follow from the saved effects again, or concern only the analysis that saved them.
constexpr std::array<Cause, 5> kFoundAfresh = {"small_arms", "exact_trials", "fitted_to_these_trials",
                                               "extrapolation", "prior_scale"};

bool same_number(double a, double b) { return std::abs(a - b) <= 1e-9 * std::max(std::abs(a), std::abs(b)); }

using ByLabel = std::map<std::string_view, const LabelledEffect*>;

ByLabel by_label(std::span<const LabelledEffect> trials) {
  ByLabel found;
  for (const LabelledEffect& trial : trials) found[trial.trial] = &trial;
  return found;
}

// The share of those that bear a saved trial's label and have its value of this effect; NaN if none does.
double share_as_saved(std::span<const LabelledEffect> trials, const ByLabel& saved,
                      double effects::TrialEffect::*effect) {
  double named = 0, same = 0;
  for (const LabelledEffect& trial : trials) {
    const auto found = saved.find(trial.trial);
    if (found == saved.end()) continue;
    ++named;
    same += same_number(trial.effect.*effect, found->second->effect.*effect) ? 1 : 0;
  }
  return same / named;
}

// Labels such as 1, 2 and 3 recur, so it takes the same effects on the outcome too.
bool are_the_saved(std::span<const LabelledEffect> trials, const ByLabel& saved) {
  return share_as_saved(trials, saved, &effects::TrialEffect::beta) > 0.5;
}

std::vector<LabelledEffect> out_of_sample(std::vector<LabelledEffect> trials, const SavedEvidence& saved) {
  const ByLabel known = by_label(saved.cross_fitted ? *saved.cross_fitted : saved.trials);
  for (LabelledEffect& trial : trials) {
    const auto found = known.find(trial.trial);
    if (found != known.end() && same_number(trial.effect.beta, found->second->effect.beta))
      trial.effect = found->second->effect;
  }
  return trials;
}

// Trees can learn their trials' own effects, and so can a formula with a marker for every other trial. The
// saved effects are safe if they were cross-fitted, which shows only where the same trials now give others.
std::optional<Finding> doubt_on_early_save(const SavedEvidence& saved, const learners::FittedIndex& fit,
                                           std::span<const LabelledEffect> given) {
  const auto has_trees = [](const learners::Model& model) { return model.own && model.weight > 0; };
  const std::size_t inputs = learners::columns_read(fit).size();
  if (std::ranges::none_of(fit.models, has_trees) && (inputs < 3 || 2 * inputs < saved.trials.size()))
    return std::nullopt;
  const ByLabel known = by_label(saved.trials);
  if (are_the_saved(given, known) && share_as_saved(given, known, &effects::TrialEffect::alpha) < 0.5)
    return std::nullopt;
  return Finding{"not_cross_fitted", {}, "early"};
}

}  // namespace

SavedEvidence evidence_to_save(const IndexResult& result, const Findings& findings) {
  SavedEvidence saved{result.trials, result.cross_fitted, {}, {}};
  for (const Finding& finding : findings) {
    if (std::ranges::count(kFoundAfresh, finding.code) > 0) continue;
    add_cause(std::ranges::count(kOfTheIndex, finding.code) > 0 ? saved.of_index : saved.of_trials,
              finding.code);
  }
  return saved;
}

AppliedEvidence apply_evidence(const SavedEvidence& saved, IndexResult& result) {
  AppliedEvidence applied;
  applied.trials_are_saved = result.trials.size() < meta::kFewestTrials && !saved.trials.empty();
  const bool recognised = !applied.trials_are_saved && are_the_saved(result.trials, by_label(saved.trials));
  std::vector<LabelledEffect> given = result.holdout;
  given.insert(given.end(), result.trials.begin(), result.trials.end());

  std::vector<Cause> causes = saved.of_index;
  if (applied.trials_are_saved || recognised) {
    add_causes(causes, saved.of_trials);
    if (const auto doubt = saved.has_findings ? std::nullopt : doubt_on_early_save(saved, *result.fit, given))
      applied.findings.push_back(*doubt);
  }
  for (const Cause cause : causes) applied.findings.push_back({cause, {}, "saved"});

  if (applied.trials_are_saved) {
    result.holdout = std::move(given);
    result.trials = saved.trials;
    result.cross_fitted = saved.cross_fitted;
  } else if (recognised) {
    std::vector<LabelledEffect> honest = out_of_sample(result.trials, saved);
    if (share_as_saved(honest, by_label(result.trials), &effects::TrialEffect::alpha) < 1)
      result.cross_fitted = std::move(honest);
  }
  return applied;
}

}  // namespace simrun::analysis
