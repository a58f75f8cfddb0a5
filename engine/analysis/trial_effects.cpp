#include "analysis/trial_effects.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "analysis/index.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "effects/ancova.hpp"
#include "effects/influence.hpp"
#include "effects/means.hpp"
#include "effects/standardized.hpp"

namespace simrun::analysis {
namespace {

using effects::Contrast;

effects::Endpoint outcome_in(const Trials& cohort, std::size_t trial, Contrast contrast) {
  if (!has_outcome(cohort, trial)) return {.contrast = contrast};
  const Rows rows = cohort.rows(trial);
  const Outcome& outcome = cohort.outcome;
  return {rows[outcome.value], outcome.time ? rows[*outcome.time] : std::span<const double>(),
          outcome.horizon, contrast};
}

effects::Endpoint index_in(const Rows& rows, const IndexSpec& index, const IndexValues& g) {
  return {g.values(), index.time() ? rows[*index.time()] : std::span<const double>(), kInfinity,
          index.contrast};
}

Cause why_no_ratio(const effects::Endpoint& endpoint, std::span<const double> treated) {
  const bool by_horizon = !endpoint.time.empty() && !of_hazards(endpoint.contrast);
  std::array<bool, 2> any_event = {false, false}, all_events = {true, true};
  for (std::size_t i = 0; i < treated.size(); ++i) {
    if (std::isnan(endpoint.value[i])) continue;
    const double value = by_horizon && endpoint.time[i] > endpoint.horizon ? 0 : endpoint.value[i];
    if (value != 0) any_event[treated[i] == 1] = true;
    if (value != 1) all_events[treated[i] == 1] = false;
  }
  if (!any_event[0] || !any_event[1]) return "zero_event_arm";
  if (needs_risks(endpoint.contrast) && (all_events[0] || all_events[1])) return "all_event_arm";
  return row_of(effects::kContrasts, endpoint.contrast).off_scale;
}

Cause why_not_finite(const Trials& cohort, std::size_t trial, const ReadyIndex& index,
                     const EffectsSpec& spec, const effects::TrialEffect& effect) {
  const bool outcomes = has_outcome(cohort, trial);
  const std::span<const double> treated = cohort.rows(trial)[cohort.treatment];
  if (outcomes && !std::isfinite(effect.beta) && is_ratio(spec.contrast))
    return why_no_ratio(outcome_in(cohort, trial, spec.contrast), treated);
  if (std::isfinite(effect.alpha + effect.var_alpha))
    return outcomes ? Cause("effect_not_finite") : Cause("no_outcome");
  if (reads_control_risk(*index.spec)) {
    const double risk = control_risk(cohort, trial);
    if (!(risk > 0 && risk < 1)) return "no_control_risk";
  }
  const IndexValues g(cohort, trial, index);
  const auto weights =
      index.spec->weights ? cohort.rows(trial)[*index.spec->weights] : std::span<const double>();
  std::array<std::size_t, 2> known = {0, 0};
  for (std::size_t i = 0; i < treated.size(); ++i) {
    if (std::isfinite(g.values()[i]) && (weights.empty() || weights[i] > 0)) ++known[treated[i] == 1];
  }
  if (known[0] == 0 || known[1] == 0) return "index_unknown_in_arm";
  if (spec.estimator != Estimator::standardized && known[0] + known[1] < treated.size())
    return "index_unknown";
  if (!is_ratio(index.spec->contrast) || std::isfinite(effect.alpha)) return "effect_not_finite";
  // The zeros of a marker that is compared by its mean need not stand for events.
  if (has_efficacy(index.spec->contrast)) return "mean_not_positive";
  return why_no_ratio(index_in(cohort.rows(trial), *index.spec, g), treated);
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
    const IndexValues& g = values.emplace_back(cohort, trial, index);
    const auto weights = index.spec->weights ? rows[*index.spec->weights] : std::span<const double>();
    sampled.push_back({g.values(), weights, index.spec->contrast});
  }
  const std::vector<effects::BootstrappedEffect> estimates = effects::standardized_effects(
      sampled, outcome_in(cohort, trial, spec.contrast), rows[cohort.treatment],
      formula::Design(spec.adjust, rows), spec.bootstrap, key.child("resample").child(cohort.labels[trial]));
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
    const IndexValues g(cohort, trial, indices[i]);
    results[i].effect =
        adjust ? effects::ancova_effect(g.values(), y, treated, *adjust, spec.sandwich)
               : effects::means_effect(g.values(), y, treated, {indices[i].spec->contrast, spec.contrast});
    results[i].effect = without_rounding(results[i].effect, g.values(), indices[i].spec->contrast);
  }
}

void estimate_by_influence(const Trials& cohort, std::size_t trial, std::span<const ReadyIndex> indices,
                           const EffectsSpec& spec, std::span<LabelledEffect> results) {
  const Rows rows = cohort.rows(trial);
  const std::span<const double> treated = rows[cohort.treatment];
  const effects::Influence beta = effect_influence(outcome_in(cohort, trial, spec.contrast), treated);
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const IndexSpec& index = *indices[i].spec;
    const IndexValues g(cohort, trial, indices[i]);
    const effects::Influence alpha = effect_influence(index_in(rows, index, g), treated);
    results[i].effect = without_rounding(joint_effect(alpha, beta), g.values(), index.contrast);
  }
}

void estimate_by(Estimator estimator, const Trials& cohort, std::size_t trial,
                 std::span<const ReadyIndex> indices, const EffectsSpec& spec, random::Key key,
                 std::span<LabelledEffect> results) {
  switch (estimator) {
    case Estimator::means:
    case Estimator::ancova:
      return estimate_in_closed_form(cohort, trial, indices, spec, results);
    case Estimator::standardized:
      return estimate_standardized(cohort, trial, indices, spec, key, results);
    case Estimator::cox:
      return estimate_by_influence(cohort, trial, indices, spec, results);
  }
}

}  // namespace

std::optional<effects::TrialEvents> events_in(const Trials& cohort, std::size_t trial, Contrast contrast) {
  return effects::count_events(outcome_in(cohort, trial, contrast), cohort.rows(trial)[cohort.treatment]);
}

double pooled_ratio(const Trials& cohort, Contrast contrast) {
  std::vector<effects::TrialEvents> fitted, held_out;
  for (std::size_t trial = 0; trial < cohort.labels.size(); ++trial) {
    if (!has_outcome(cohort, trial)) continue;
    const std::optional<effects::TrialEvents> events = events_in(cohort, trial, contrast);
    if (!events) {
      throw InputError("effects.smoothed is for events, but the outcome " + quote(cohort.outcome.value) +
                       " has values other than 0 and 1; remove that key");
    }
    (is_held_out(cohort, trial) ? held_out : fitted).push_back(*events);
  }
  return effects::pooled_ratio(fitted.empty() ? held_out : fitted, contrast);
}

std::vector<LabelledEffect> trial_effects(const Trials& cohort, std::size_t trial,
                                          std::span<const ReadyIndex> indices, const EffectsSpec& effects,
                                          double pooled, random::Key key) {
  const std::size_t rows = cohort.rows(trial).count;
  std::vector<LabelledEffect> results(indices.size(), {cohort.labels[trial], {}, rows, rows});
  // Smoothing starts from a difference of risks, which an empty arm leaves finite.
  std::optional<EffectsSpec> on_risks;
  if (effects.smoothed) on_risks.emplace(effects).contrast = Contrast::difference;
  try {
    // Neighbours with one estimator share its work.
    const auto estimator = [&](std::size_t i) { return estimator_for(*indices[i].spec, effects); };
    for (std::size_t begin = 0, end = 0; begin < indices.size(); begin = end) {
      while (end < indices.size() && estimator(end) == estimator(begin)) ++end;
      estimate_by(estimator(begin), cohort, trial, indices.subspan(begin, end - begin),
                  on_risks ? *on_risks : effects, key, std::span(results).subspan(begin, end - begin));
    }
  } catch (const NumericalError& error) {
    for (LabelledEffect& result : results) result.cause = error.cause();
    return results;
  }
  const auto events = effects.smoothed ? events_in(cohort, trial, effects.contrast) : std::nullopt;
  for (std::size_t i = 0; i < indices.size(); ++i) {
    effects::TrialEffect& effect = results[i].effect;
    if (events) effect = effects::smoothed(effect, *events, pooled, effects.contrast);
    if (!effect.finite()) results[i].cause = why_not_finite(cohort, trial, indices[i], effects, effect);
  }
  return results;
}

}  // namespace simrun::analysis
