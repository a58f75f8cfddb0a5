#include "effects/smoothed.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "effects/kaplan_meier.hpp"

namespace simrun::effects {
namespace {

// The arm's log risk or log odds, and its binomial variance.
struct SmoothedArm {
  SmoothedArm(const ArmEvents& arm, Contrast contrast) {
    const double size = arm.size + 1, risk = (std::min(arm.events, arm.size) + 0.5) / size;
    const OnScale scaled = on_scale(risk, contrast);
    value = scaled.value;
    variance = square(scaled.slope) * risk * (1 - risk) / size;
  }

  double value;
  double variance;
};

}  // namespace

std::optional<TrialEvents> count_events(const Endpoint& outcome, std::span<const double> treated) {
  if (outcome.value.empty()) return std::nullopt;
  const bool by_horizon = !outcome.time.empty() && !of_hazards(outcome.contrast);
  std::array<ArmEvents, 2> arms;
  for (std::size_t i = 0; i < treated.size(); ++i) {
    if (outcome.value[i] != 0 && outcome.value[i] != 1) return std::nullopt;
    ArmEvents& arm = arms[treated[i] == 1];
    ++arm.size;
    if (!by_horizon || outcome.time[i] <= outcome.horizon) arm.events += outcome.value[i];
  }
  if (!by_horizon) return TrialEvents{arms[0], arms[1]};

  std::array<double, 2> followed = {1, 1};  // the share of each arm that counts
  for (const int arm : {0, 1}) {
    if (arms[arm].events == 0) continue;
    const double risk = KaplanMeier({outcome.time, outcome.value, treated}, arm, outcome.horizon).risk();
    followed[arm] = arms[arm].events / (risk * arms[arm].size);
    if (arms[1 - arm].events == 0) followed[1 - arm] = followed[arm];
  }
  for (const int arm : {0, 1}) arms[arm].size *= followed[arm];
  return TrialEvents{arms[0], arms[1]};
}

double pooled_ratio(std::span<const TrialEvents> trials, Contrast contrast) {
  const auto base = [&](const ArmEvents& arm) {
    return needs_risks(contrast) ? arm.size - arm.events : arm.size;
  };
  // Half an event in each arm keeps the ratio finite.
  double above = 0.25, below = 0.25;
  for (const auto& [control, treated] : trials) {
    above += treated.events * base(control) / (control.size + treated.size);
    below += control.events * base(treated) / (control.size + treated.size);
  }
  return above / below;
}

TrialEffect smoothed(const TrialEffect& on_risks, const TrialEvents& counts, double pooled,
                     Contrast contrast) {
  TrialEffect effect{.alpha = on_risks.alpha, .var_alpha = on_risks.var_alpha};
  if (counts.total() == 0) return effect;
  const auto& [control, treated] = counts;
  effect.beta = SmoothedArm(treated, contrast).value - SmoothedArm(control, contrast).value;

  const double expected = counts.total() * pooled * treated.size / (pooled * treated.size + control.size);
  effect.var_beta = SmoothedArm({expected, treated.size}, contrast).variance +
                    SmoothedArm({counts.total() - expected, control.size}, contrast).variance;

  // An index's covariance with a rare outcome is in proportion to the risk, which the logarithm cancels.
  const double risk = (counts.total() + 0.5) / (control.size + treated.size + 1);
  const double most = 0.99 * std::sqrt(effect.var_alpha * effect.var_beta);
  effect.cov = std::clamp(on_risks.cov * on_scale(risk, contrast).slope, -most, most);
  return effect;
}

}  // namespace simrun::effects
