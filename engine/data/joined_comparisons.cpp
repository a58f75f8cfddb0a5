#include "data/joined_comparisons.hpp"

#include <algorithm>
#include <cmath>

namespace simrun::data {

analysis::LabelledEffect join_comparisons(const std::string& label,
                                          std::span<const analysis::LabelledEffect> comparisons) {
  const auto& events = comparisons[0].events;  // each log ratio rests on its own events, so one is typical
  if (comparisons.size() == 1)
    return {.trial = label, .effect = comparisons[0].effect, .rows = comparisons[0].rows, .events = events};
  // Each error is the sum of the arm's own half and the control's half, which all have in common.
  const auto count = static_cast<double>(comparisons.size());
  effects::TrialEffect own{0, 0, 0, 0};
  own.cov = 0;
  double se_alpha = 0, se_beta = 0, correlated_alpha = 0, correlated_beta = 0, size = 0;
  for (const analysis::LabelledEffect& comparison : comparisons) {
    const effects::TrialEffect& one = comparison.effect;
    const double a = std::sqrt(one.var_alpha), b = std::sqrt(one.var_beta);
    own.alpha += one.alpha;
    own.beta += one.beta;
    own.var_alpha += one.var_alpha;
    own.var_beta += one.var_beta;
    own.cov += one.cov;
    se_alpha += a;
    se_beta += b;
    correlated_alpha += b > 0 ? one.cov / b : 0;
    correlated_beta += a > 0 ? one.cov / a : 0;
    size += comparison.rows > 0 ? static_cast<double>(comparison.rows) : kNaN;
  }
  const auto of_mean = [&](double apart, double common) { return (apart + common) / (2 * square(count)); };
  effects::TrialEffect joined{own.alpha / count, own.beta / count, of_mean(own.var_alpha, square(se_alpha)),
                              of_mean(own.var_beta, square(se_beta))};
  // Two rows with unlike within-trial correlations take the mean of the two.
  joined.cov = of_mean(own.cov, (correlated_alpha * se_beta + correlated_beta * se_alpha) / 2);
  const double largest = std::sqrt(joined.var_alpha * joined.var_beta);
  if (std::abs(joined.cov) > largest) joined.cov = std::copysign(largest, joined.cov);
  const double participants = std::round(size * (count + 1) / (2 * count));
  const auto rows = std::isnan(participants) ? 0 : static_cast<std::size_t>(participants);
  return {.trial = label, .effect = joined, .rows = rows, .events = events};
}

}  // namespace simrun::data
