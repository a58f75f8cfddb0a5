#include "effects/influence.hpp"

#include <array>
#include <cmath>

#include "effects/hazard_ratio.hpp"
#include "simd/sums.hpp"

namespace simrun::effects {
namespace {

// The level of each arm, control first, and each row's influence on that of its own.
struct ArmLevels {
  std::array<double, 2> level;
  std::vector<double> influence;
};

ArmLevels mean_levels(std::span<const double> value, std::span<const double> treated) {
  // About one of the arm's own values, so that a constant has a mean without error.
  std::array<double, 2> origin = {0, 0}, sum = {0, 0}, count = {0, 0};
  for (std::size_t i = 0; i < value.size(); ++i) {
    const std::size_t arm = treated[i] == 1;
    if (count[arm] == 0) origin[arm] = value[i];
    sum[arm] += value[i] - origin[arm];
    count[arm] += 1;
  }
  ArmLevels arms{{origin[0] + sum[0] / count[0], origin[1] + sum[1] / count[1]},
                 std::vector<double>(value.size())};
  for (std::size_t i = 0; i < value.size(); ++i) {
    const std::size_t arm = treated[i] == 1;
    arms.influence[i] = (value[i] - arms.level[arm]) / count[arm];
  }
  return arms;
}

// The squares of these influence values add up to Greenwood's variance.
ArmLevels risk_levels(const FollowUp& rows, double horizon) {
  const RiskSets risk(rows);
  std::array<double, 2> survival = {1, 1};
  // After each set: Greenwood's sum, and the change in -log(survival) for an event in it.
  std::vector<std::array<double, 2>> greenwood(risk.sets.size() + 1), jump(risk.sets.size() + 1);
  for (std::size_t i = 0; i < risk.sets.size(); ++i) {
    const RiskSet& set = risk.sets[i];
    greenwood[i + 1] = greenwood[i];
    for (const std::size_t arm : {0, 1}) {
      if (set.time > horizon || set.events[arm] == 0) continue;
      const double left = set.at_risk[arm] - set.events[arm];
      survival[arm] *= left / set.at_risk[arm];
      jump[i + 1][arm] = left > 0 ? 1 / left : 0;
      greenwood[i + 1][arm] += jump[i + 1][arm] * set.events[arm] / set.at_risk[arm];
    }
  }
  ArmLevels arms{{1 - survival[0], 1 - survival[1]}, std::vector<double>(rows.time.size())};
  for (std::size_t i = 0; i < rows.time.size(); ++i) {
    const std::size_t arm = rows.treated[i] == 1, last = risk.reached[i];
    arms.influence[i] = survival[arm] * (rows.event[i] * jump[last][arm] - greenwood[last][arm]);
  }
  return arms;
}

}  // namespace

Influence effect_influence(const Endpoint& endpoint, std::span<const double> treated) {
  if (endpoint.value.empty() || std::isnan(simd::sum(endpoint.value))) return {};
  const FollowUp rows{endpoint.time, endpoint.value, treated};
  if (of_hazards(endpoint.contrast)) return hazard_ratio_influence(rows);

  ArmLevels arms =
      endpoint.time.empty() ? mean_levels(endpoint.value, treated) : risk_levels(rows, endpoint.horizon);
  const OnScale control = on_scale(arms.level[0], endpoint.contrast);
  const OnScale active = on_scale(arms.level[1], endpoint.contrast);
  if (std::isnan(active.value - control.value)) return {};
  for (std::size_t i = 0; i < treated.size(); ++i)
    arms.influence[i] *= treated[i] == 1 ? active.slope : -control.slope;
  return {active.value - control.value, std::move(arms.influence)};
}

TrialEffect joint_effect(const Influence& alpha, const Influence& beta) {
  const auto product = [](const Influence& a, const Influence& b) {
    return a.values.empty() || b.values.empty() ? kNaN : simd::dot(a.values, b.values.data());
  };
  return {alpha.estimate, beta.estimate, product(alpha, alpha), product(beta, beta), product(alpha, beta)};
}

}  // namespace simrun::effects
