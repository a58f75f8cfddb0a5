#include "effects/kaplan_meier.hpp"

#include <algorithm>
#include <array>

#include "core/numbers.hpp"
#include "effects/order.hpp"

namespace simrun::effects {

KaplanMeier::KaplanMeier(const FollowUp& rows, double arm, double horizon) {
  size_ = std::ranges::count(rows.treated, arm);
  std::vector<std::uint32_t> leaving;
  std::vector<double> times;
  for (const double event : {1.0, 0.0}) {
    for (std::uint32_t i = 0; i < rows.time.size(); ++i) {
      if (rows.treated[i] != arm || rows.event[i] != event || !(rows.time[i] <= horizon)) continue;
      leaving.push_back(i);
      times.push_back(rows.time[i]);
    }
  }
  exits_.reserve(times.size());
  for (const std::uint32_t i : ascending_order(times))
    exits_.push_back({times[i], leaving[i], rows.event[leaving[i]] == 1});
  while (!exits_.empty() && !exits_.back().event) exits_.pop_back();
}

// Tied events may be taken one by one: their factors telescope, in the product and in Greenwood's sum.
std::vector<IncidenceStep> KaplanMeier::steps() const {
  std::vector<IncidenceStep> steps;
  double at_risk = static_cast<double>(size_);
  double survival = 1;
  double greenwood = 0;
  for (const Exit& exit : exits_) {
    if (exit.event) {
      survival *= (at_risk - 1) / at_risk;
      greenwood += 1 / (at_risk * (at_risk - 1));
      if (steps.empty() || steps.back().time != exit.time) steps.emplace_back();
      steps.back() = {exit.time, 1 - survival, greenwood};
    }
    at_risk -= 1;
  }
  return steps;
}

double KaplanMeier::risk() const {
  if (size_ == 0) return kNaN;
  return exits_.empty() ? 0 : steps().back().risk;
}

double KaplanMeier::risk(const std::uint8_t* counts, double size) const {
  if (size == 0) return kNaN;
  auto at_risk = static_cast<std::int64_t>(size);
  double survival = 1;
  for (const Exit& exit : exits_) {
    if (at_risk == 0) break;
    const std::int64_t remaining = at_risk - counts[exit.row];
    if (exit.event) survival *= static_cast<double>(remaining) / static_cast<double>(at_risk);
    at_risk = remaining;
  }
  return 1 - survival;
}

std::vector<double> censoring_weights(const FollowUp& rows, double horizon) {
  std::array<double, 2> at_risk = {0, 0};
  std::vector<std::size_t> early;
  for (std::size_t i = 0; i < rows.time.size(); ++i) {
    at_risk[rows.treated[i] == 1] += 1;
    if (rows.time[i] < horizon) early.push_back(i);
  }
  // Censorings come first within a time, so that rows with an event then are still at risk of censoring.
  std::ranges::sort(early, {}, [&](std::size_t i) { return std::pair(rows.time[i], rows.event[i]); });

  std::vector<double> weights(rows.time.size());
  std::array<double, 2> uncensored = {1, 1};
  std::array<double, 2> just_before = uncensored;
  double now = -kInfinity;
  for (const std::size_t i : early) {
    if (rows.time[i] != now) just_before = uncensored;
    now = rows.time[i];
    const std::size_t arm = rows.treated[i] == 1;
    if (rows.event[i] == 1) {
      weights[i] = 1 / just_before[arm];
    } else {
      uncensored[arm] *= (at_risk[arm] - 1) / at_risk[arm];
    }
    at_risk[arm] -= 1;
  }
  for (std::size_t i = 0; i < weights.size(); ++i) {
    if (rows.time[i] >= horizon) weights[i] = 1 / uncensored[rows.treated[i] == 1];
  }
  return weights;
}

}  // namespace simrun::effects
