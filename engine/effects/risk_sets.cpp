#include "effects/risk_sets.hpp"

#include <numeric>

#include "effects/order.hpp"

namespace simrun::effects {

RiskSets::RiskSets(const FollowUp& rows) : reached(rows.time.size()) {
  const std::vector<std::uint32_t> order = ascending_order(rows.time);
  const double treated = std::reduce(rows.treated.begin(), rows.treated.end());
  std::array<double, 2> at_risk = {static_cast<double>(order.size()) - treated, treated};
  sets.reserve(order.size());
  for (std::size_t begin = 0, end = 0; begin < order.size(); begin = end) {
    RiskSet set = {rows.time[order[begin]], at_risk, {0, 0}};
    for (; end < order.size() && rows.time[order[end]] == set.time; ++end) {
      const double arm = rows.treated[order[end]], event = rows.event[order[end]] == 1 ? 1 : 0;
      set.events = {set.events[0] + (1 - arm) * event, set.events[1] + arm * event};
      at_risk = {at_risk[0] - (1 - arm), at_risk[1] - arm};
    }
    if (set.events[0] + set.events[1] > 0) sets.push_back(set);
    for (std::size_t i = begin; i < end; ++i) reached[order[i]] = sets.size();
  }
}

}  // namespace simrun::effects
