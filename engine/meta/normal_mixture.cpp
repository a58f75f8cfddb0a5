#include "meta/normal_mixture.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "simd/normal_mixture.hpp"

namespace simrun::meta {

double NormalMixture::probability_below(double point) const {
  return simd::normal_mixture(point, weights, means.data(), inverse_sds.data()).probability;
}

// Newton's method. A step is kept within the bracket found so far, and within a reach that doubles.
double NormalMixture::quantile(double probability) const {
  constexpr int kMostSteps = 100;
  // Weighted by precision, since the variance may be infinite.
  double precision = 0;
  double centre = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    precision += weights[i] * inverse_sds[i];
    centre += weights[i] * inverse_sds[i] * means[i];
  }
  double reach = 1 / precision;
  double point = (centre + normal_quantile(probability)) / precision;
  double low = -kInfinity;
  double high = kInfinity;
  for (int count = 0; count < kMostSteps; ++count) {
    const simd::MixtureValue value = simd::normal_mixture(point, weights, means.data(), inverse_sds.data());
    const double shortfall = probability - value.probability;
    (shortfall > 0 ? low : high) = point;
    const double step = std::clamp(shortfall / value.density, -reach, reach);
    if (std::abs(shortfall) < 1e-4 * std::min(probability, 1 - probability)) return point + step;
    point = point + step > low && point + step < high ? point + step : (low + high) / 2;
    reach *= 2;
  }
  return point;
}

Inference median_and_tails(const NormalMixture& mixture, double level, double centre, double scale) {
  const auto quantile = [&](double probability) { return centre + scale * mixture.quantile(probability); };
  return {.estimate = quantile(0.5), .lower = quantile((1 - level) / 2), .upper = quantile((1 + level) / 2)};
}

}  // namespace simrun::meta
