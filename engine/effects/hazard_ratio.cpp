#include "effects/hazard_ratio.hpp"

#include <algorithm>
#include <cmath>

namespace simrun::effects {
namespace {

// With Efron's rule, the k-th of d tied events meets a risk set that has lost k / d of each of them.
// Calls body(k / d, controls, treated) for each.
template <typename Body>
void for_each_event(const RiskSet& set, const Body& body) {
  body(0.0, set.at_risk[0], set.at_risk[1]);
  const auto events = static_cast<std::size_t>(set.events[0] + set.events[1]);
  for (std::size_t k = 1; k < events; ++k) {
    const double lost = static_cast<double>(k) / static_cast<double>(events);
    body(lost, set.at_risk[0] - lost * set.events[0], set.at_risk[1] - lost * set.events[1]);
  }
}

// Only events that happen while both arms have someone at risk say anything of the ratio.
std::span<const RiskSet> with_both_arms(std::span<const RiskSet> sets) {
  const auto has_both = [](const RiskSet& set) { return set.at_risk[0] > 0 && set.at_risk[1] > 0; };
  return {sets.begin(), std::ranges::partition_point(sets, has_both)};
}

// The root of the score: the treated arm's events less their expected number, which rises with the ratio.
double solve_score(std::span<const RiskSet> sets) {
  std::array<double, 2> events = {0, 0};
  std::vector<double> odds;  // at each event, the controls at risk for each treated participant
  odds.reserve(sets.size());
  for (const RiskSet& set : sets) {
    events = {events[0] + set.events[0], events[1] + set.events[1]};
    for_each_event(set, [&](double, double controls, double treated) { odds.push_back(controls / treated); });
  }
  if (events[0] == 0 || events[1] == 0) return kNaN;

  // The third derivative is bounded by the second, so Newton's steps converge if they are kept under 1,
  // and the error after the last is below its square.
  constexpr int kMostSteps = 100;
  double estimate = 0;
  for (int iteration = 0; iteration < kMostSteps; ++iteration) {
    const double ratio = std::exp(estimate);
    double expected = 0;
    double information = 0;
    for (const double against : odds) {
      const double share = ratio / (ratio + against);
      expected += share;
      information += share * (1 - share);
    }
    const double step = std::clamp((events[1] - expected) / information, -1.0, 1.0);
    estimate += step;
    if (std::abs(step) < 1e-7) return estimate;
  }
  return kNaN;
}

// Score residuals, by arm, of the rows whose follow-up ends with an event in a risk set or is censored after
// it.
using ExitResiduals = std::array<std::array<double, 2>, 2>;  // [event][arm]

}  // namespace

double log_hazard_ratio(const FollowUp& rows) { return solve_score(with_both_arms(RiskSets(rows).sets)); }

Influence hazard_ratio_influence(const FollowUp& rows) {
  const RiskSets risk(rows);
  const std::span<const RiskSet> sets = with_both_arms(risk.sets);
  Influence result{solve_score(sets)};
  if (std::isnan(result.estimate)) return result;

  // A row's residual is its treatment less the risk set's mean, summed over its event less its hazard.
  const double ratio = std::exp(result.estimate);
  std::vector<ExitResiduals> residuals(sets.size() + 2);
  std::array<double, 2> exposure = {0, 0};
  double information = 0;
  for (std::size_t i = 0; i < sets.size(); ++i) {
    const double each = 1 / (sets[i].events[0] + sets[i].events[1]);
    std::array<double, 2> with_event = exposure;
    for_each_event(sets[i], [&](double lost, double controls, double treated) {
      const double hazard = 1 / (controls + ratio * treated);
      const double mean = ratio * treated * hazard;
      information += mean * (1 - mean);
      for (const std::size_t arm : {0, 1}) {
        const double centred = static_cast<double>(arm) - mean, own_hazard = (arm == 1 ? ratio : 1) * hazard;
        exposure[arm] -= centred * own_hazard;
        with_event[arm] += centred * (each - (1 - lost) * own_hazard);
      }
    });
    residuals[i + 1] = {exposure, with_event};
  }
  residuals.back() = {exposure, exposure};  // once one arm is alone, nothing more is added

  result.values.resize(rows.time.size());
  for (std::size_t i = 0; i < result.values.size(); ++i) {
    const ExitResiduals& last = residuals[std::min<std::size_t>(risk.reached[i], sets.size() + 1)];
    result.values[i] = last[rows.event[i] == 1][rows.treated[i] == 1] / information;
  }
  return result;
}

}  // namespace simrun::effects
