#include "meta/effect_intervals.hpp"

#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

namespace simrun::meta {

EffectIntervals effect_intervals(std::span<const effects::TrialEffect> trials,
                                 double effects::TrialEffect::*effect,
                                 double effects::TrialEffect::*sampling_variance, double level) {
  const auto count = static_cast<double>(trials.size());
  const auto average = [&](const auto& term) {
    double sum = 0;
    for (const effects::TrialEffect& trial : trials) sum += term(trial);
    return sum / count;
  };
  const double first = trials.front().*effect;
  const double mean = first + average([&](const auto& trial) { return trial.*effect - first; });
  const double observed =
      average([&](const auto& trial) { return square(trial.*effect - mean); }) * count / (count - 1);
  const double sampling = average([&](const auto& trial) { return trial.*sampling_variance; });

  // The chance of a variance below the observed one, which falls as the true variance grows.
  const auto chance_below = [&](double between) {
    const double expected = between + sampling;
    const double unevenness =
        average([&](const auto& trial) { return square((between + trial.*sampling_variance) / expected); });
    const double freedom = square(count - 1) / ((count - 2) * unevenness + 1);
    return boost::math::gamma_p(freedom / 2, freedom / 2 * observed / expected);
  };
  const auto limit = [&](double chance) {
    if (observed == 0 || (sampling > 0 && chance_below(0) <= chance)) return 0.0;
    double low = 1e-12 * observed, high = 1e12 * observed;
    for (int halving = 0; halving < 60; ++halving) {
      const double middle = std::sqrt(low) * std::sqrt(high);
      (chance_below(middle) > chance ? low : high) = middle;
    }
    return high;
  };

  const double se = std::sqrt(observed / count), margin = student_multiplier(level, count - 1) * se;
  return {
      {mean, se, mean - margin, mean + margin},
      {.estimate = observed - sampling, .lower = limit((1 + level) / 2), .upper = limit((1 - level) / 2)}};
}

}  // namespace simrun::meta
