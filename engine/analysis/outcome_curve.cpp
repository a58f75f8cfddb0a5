#include "analysis/outcome_curve.hpp"

#include <algorithm>
#include <cmath>

#include "effects/order.hpp"

namespace simrun::analysis {

OutcomeCurve outcome_curve(const std::string& trial, std::span<const double> g,
                           std::span<const double> outcome, std::span<const double> weights) {
  constexpr std::size_t kMostGroups = 5, kFewestRows = 10;
  std::vector<std::size_t> rows;
  std::vector<double> values;
  double total = 0;
  for (std::size_t i = 0; i < g.size(); ++i) {
    if (!std::isfinite(g[i] + outcome[i]) || !(weights[i] > 0)) continue;
    rows.push_back(i);
    values.push_back(g[i]);
    total += weights[i];
  }
  const std::vector<std::uint32_t> order = effects::ascending_order(values);
  OutcomeCurve curve{trial};
  double weight = 0, index_sum = 0, outcome_sum = 0;
  for (std::size_t k = 0, first = 0; k < order.size(); ++k) {
    const std::size_t i = rows[order[k]], left = order.size() - k - 1;
    weight += weights[i];
    index_sum += weights[i] * g[i];
    outcome_sum += weights[i] * outcome[i];
    const bool may_end =
        left == 0 || (left >= kFewestRows && weight * kMostGroups >= total && values[order[k + 1]] > g[i]);
    if (!may_end || k + 1 - first < kFewestRows) continue;
    curve.index.push_back(index_sum / weight);
    curve.outcome.push_back(outcome_sum / weight);
    weight = index_sum = outcome_sum = 0;
    first = k + 1;
  }
  return curve;
}

}  // namespace simrun::analysis
