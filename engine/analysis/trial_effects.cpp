#include "analysis/trial_effects.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "analysis/index.hpp"
#include "core/error.hpp"
#include "effects/ancova.hpp"
#include "effects/means.hpp"
#include "effects/standardized.hpp"

namespace simrun::analysis {
namespace {

bool has_arm_without_events(const Trials& cohort, std::size_t trial) {
  const Rows rows = cohort.rows(trial);
  const std::span<const double> outcome = rows[cohort.outcome.value];
  const std::span<const double> treated = rows[cohort.treatment];
  const auto time = cohort.outcome.time ? rows[*cohort.outcome.time] : std::span<const double>();
  std::array<bool, 2> seen = {false, false};
  for (std::size_t i = 0; i < rows.count; ++i) {
    if (outcome[i] != 0 && (time.empty() || time[i] <= cohort.outcome.horizon)) seen[treated[i] == 1] = true;
  }
  return !seen[0] || !seen[1];
}

Cause why_not_finite(const Trials& cohort, std::size_t trial, const ReadyIndex& index,
                     const EffectsSpec& spec, const effects::TrialEffect& effect) {
  const bool outcomes = has_outcome(cohort, trial);
  if (outcomes && !std::isfinite(effect.beta) && is_ratio(spec.contrast)) {
    return has_arm_without_events(cohort, trial) ? Cause("zero_event_arm") : Cause("mean_not_positive");
  }
  if (std::isfinite(effect.alpha + effect.var_alpha))
    return outcomes ? Cause("effect_not_finite") : Cause("no_outcome");
  if (reads_control_risk(*index.spec)) {
    const double risk = control_risk(cohort, trial);
    if (!(risk > 0 && risk < 1)) return "no_control_risk";
  }
  const IndexValues g(cohort, trial, *index.spec, index.fit);
  const std::span<const double> treated = cohort.rows(trial)[cohort.treatment];
  const auto weights =
      index.spec->weights ? cohort.rows(trial)[*index.spec->weights] : std::span<const double>();
  std::array<std::size_t, 2> known = {0, 0};
  for (std::size_t i = 0; i < treated.size(); ++i) {
    if (std::isfinite(g.values()[i]) && (weights.empty() || weights[i] > 0)) ++known[treated[i] == 1];
  }
  if (known[0] == 0 || known[1] == 0) return "index_unknown_in_arm";
  if (spec.estimator != Estimator::standardized && known[0] + known[1] < treated.size())
    return "index_unknown";
  return is_ratio(index.spec->contrast) && !std::isfinite(effect.alpha) ? Cause("mean_not_positive")
                                                                        : Cause("effect_not_finite");
}

// The size of the index, from its first few values that are not zero.
double typical_size(std::span<const double> g) {
  constexpr std::size_t kEnough = 32;
  double largest = 0;
  std::size_t seen = 0;
  for (const double value : g) {
    largest = std::fmax(largest, std::abs(value));
    if (std::abs(value) > 0 && ++seen == kEnough) break;
  }
  return largest;
}

// An index that the adjustment and the treatment explain in full leaves only rounding error, which the
// meta-analysis would take for signal.
effects::TrialEffect without_rounding(effects::TrialEffect effect, std::span<const double> g,
                                      effects::Contrast contrast) {
  const double scale = is_ratio(contrast) ? 1 : typical_size(g);
  if (!(effect.var_alpha < square(kRounding * scale))) return effect;
  effect.var_alpha = 0;
  if (std::isfinite(effect.cov)) effect.cov = 0;
  if (std::abs(effect.alpha) < kRounding * scale) effect.alpha = 0;
  return effect;
}

void estimate_standardized(const Trials& cohort, std::size_t trial, std::span<const ReadyIndex> indices,
                           const EffectsSpec& spec, random::Key key, std::span<LabelledEffect> results) {
  const Rows rows = cohort.rows(trial);
  std::vector<IndexValues> values;
  std::vector<effects::SampledIndex> sampled;
  values.reserve(indices.size());
  sampled.reserve(indices.size());
  for (const ReadyIndex& index : indices) {
    const IndexValues& g = values.emplace_back(cohort, trial, *index.spec, index.fit);
    const auto weights = index.spec->weights ? rows[*index.spec->weights] : std::span<const double>();
    sampled.push_back({g.values(), weights, index.spec->contrast});
  }
  effects::ClinicalOutcome outcome{.contrast = spec.contrast};
  if (has_outcome(cohort, trial)) {
    outcome.value = rows[cohort.outcome.value];
    if (cohort.outcome.time) outcome.time = rows[*cohort.outcome.time];
    outcome.horizon = cohort.outcome.horizon;
  }
  const std::vector<effects::BootstrappedEffect> estimates = effects::standardized_effects(
      sampled, outcome, rows[cohort.treatment], formula::Design(spec.adjust, rows), spec.bootstrap,
      key.child("resample").child(cohort.labels[trial]));
  for (std::size_t i = 0; i < indices.size(); ++i) {
    results[i].effect = without_rounding(estimates[i].effect, values[i].values(), indices[i].spec->contrast);
    results[i].sampled = estimates[i].sampled;
    results[i].draws_left_out = estimates[i].draws_left_out;
  }
}

void estimate_in_closed_form(const Trials& cohort, std::size_t trial, std::span<const ReadyIndex> indices,
                             const EffectsSpec& spec, std::span<LabelledEffect> results) {
  const Rows rows = cohort.rows(trial);
  const std::span<const double> y = rows[cohort.outcome.value];
  const std::span<const double> treated = rows[cohort.treatment];
  std::optional<formula::Design> adjust;
  if (spec.estimator == Estimator::ancova) adjust.emplace(spec.adjust, rows);
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const IndexValues g(cohort, trial, *indices[i].spec, indices[i].fit);
    results[i].effect =
        adjust ? effects::ancova_effect(g.values(), y, treated, *adjust)
               : effects::means_effect(g.values(), y, treated, {indices[i].spec->contrast, spec.contrast});
    results[i].effect = without_rounding(results[i].effect, g.values(), indices[i].spec->contrast);
  }
}

}  // namespace

std::vector<LabelledEffect> trial_effects(const Trials& cohort, std::size_t trial,
                                          std::span<const ReadyIndex> indices, const EffectsSpec& effects,
                                          random::Key key) {
  const std::size_t rows = cohort.rows(trial).count;
  std::vector<LabelledEffect> results(indices.size(), {cohort.labels[trial], {}, rows, rows});
  try {
    if (effects.estimator == Estimator::standardized) {
      estimate_standardized(cohort, trial, indices, effects, key, results);
    } else {
      estimate_in_closed_form(cohort, trial, indices, effects, results);
    }
  } catch (const NumericalError& error) {
    for (LabelledEffect& result : results) result.cause = error.cause();
    return results;
  }
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const effects::TrialEffect& effect = results[i].effect;
    if (!effect.finite()) results[i].cause = why_not_finite(cohort, trial, indices[i], effects, effect);
  }
  return results;
}

}  // namespace simrun::analysis
