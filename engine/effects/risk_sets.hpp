// Who is at risk in each arm of a trial when events happen: all that its Cox and Kaplan-Meier estimates need.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace simrun::effects {

// One trial's rows, none missing. `event` and `treated` are 1 or 0. Times are compared exactly: see
// tie_times.
struct FollowUp {
  std::span<const double> time;
  std::span<const double> event;
  std::span<const double> treated;
};

// A time with an event. Counts are of control and then treated; those censored at that time are at risk.
struct RiskSet {
  double time;
  std::array<double, 2> at_risk;
  std::array<double, 2> events;
};

struct RiskSets {
  explicit RiskSets(const FollowUp& rows);

  std::vector<RiskSet> sets;           // in order of time
  std::vector<std::uint32_t> reached;  // for each row, the number of sets that it is in
};

}  // namespace simrun::effects
