#include "effects/means.hpp"

#include <algorithm>

namespace simrun::effects {
namespace {

ArmMeans means_where(std::span<const double> g, std::span<const double> y, std::span<const double> treated,
                     double arm) {
  const auto first =
      static_cast<std::size_t>(std::find(treated.begin(), treated.end(), arm) - treated.begin());
  if (first == treated.size()) return {};
  // About one of the arm's own values, so that a constant has a mean without error and a variance of zero.
  simd::PairSums sums{g[first], y[first]};
  simd::add_pairs(g.subspan(first), &y[first], &treated[first], arm, sums);
  return arm_means(sums);
}

}  // namespace

ArmMeans arm_means(const simd::PairSums& sums) {
  const double n = sums.count, g = sums.g / n, y = sums.y / n, divisor = n * (n - 1);
  return {sums.origin_g + g, sums.origin_y + y, (sums.gg - sums.g * g) / divisor,
          (sums.yy - sums.y * y) / divisor, (sums.gy - sums.g * y) / divisor};
}

TrialEffect contrast_arms(const ArmMeans& treated, const ArmMeans& control, Contrasts contrasts) {
  const OnScale g1 = on_scale(treated.g, contrasts.index), g0 = on_scale(control.g, contrasts.index);
  const OnScale y1 = on_scale(treated.y, contrasts.outcome), y0 = on_scale(control.y, contrasts.outcome);
  return {g1.value - g0.value, y1.value - y0.value,
          square(g1.slope) * treated.var_g + square(g0.slope) * control.var_g,
          square(y1.slope) * treated.var_y + square(y0.slope) * control.var_y,
          g1.slope * y1.slope * treated.cov + g0.slope * y0.slope * control.cov};
}

TrialEffect means_effect(std::span<const double> g, std::span<const double> y,
                         std::span<const double> treated, Contrasts contrasts) {
  return contrast_arms(means_where(g, y, treated, 1), means_where(g, y, treated, 0), contrasts);
}

}  // namespace simrun::effects
