#include "meta/threshold_effect.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <cstdint>
#include <vector>

namespace simrun::meta {
namespace {

// A true alpha, as the inverse sinh of its distance from the trials' mean, and its probability of a negative
// beta.
struct Probe {
  double position;
  double probability;
};

double alpha_at(const Predictive& predictive, double position) {
  return predictive.alpha_at(std::sinh(position));
}

// Densely among the trials, and then out to 200 standard deviations. Each distant probe needs an integral of
// its own, and is spared once the sign of beta is settled and the slope is sure to keep it so.
std::vector<Probe> probes_along_alpha(const Predictive& predictive, double tail) {
  constexpr double kSure = 1 - 1e-6;
  std::vector<Probe> probes;
  const auto probe = [&](double position) {
    const double probability = predictive.probability_of_negative_beta(alpha_at(predictive, position), true);
    return probes.emplace_back(Probe{position, probability}).probability;
  };
  for (int quarter = -7; quarter <= 7; ++quarter) probe(quarter / 4.0);
  for (const double side : {-1.0, 1.0}) {
    const double upward = predictive.probability_of_slope(side);
    for (int position = 2; position <= 6; ++position) {
      const double negative = probe(side * position);
      if ((upward > kSure && negative < tail) || (1 - upward > kSure && 1 - negative < tail)) break;
    }
  }
  std::ranges::sort(probes, {}, &Probe::position);
  return probes;
}

// The first stretch, in the order of the probes, over which `excess` of the probability is positive.
template <class Excess>
Threshold first_stretch(const Predictive& predictive, const std::vector<Probe>& probes,
                        const Excess& excess) {
  const auto crossing_before = [&](std::vector<Probe>::const_iterator probe) {
    if (probe == probes.begin() || probe == probes.end()) return kNaN;
    const auto alpha = [&](double share) {
      return alpha_at(predictive, std::lerp(probe[-1].position, probe->position, share));
    };
    std::uintmax_t most_steps = 30;
    const auto [low, high] = boost::math::tools::toms748_solve(
        [&](double share) { return excess(predictive.probability_of_negative_beta(alpha(share), false)); },
        0.0, 1.0, excess(probe[-1].probability), excess(probe->probability),
        [](double a, double b) { return b - a < 1e-5; }, most_steps);
    return alpha((low + high) / 2);
  };
  const auto settled = [&](const Probe& probe) { return excess(probe.probability) > 0; };
  const auto first = std::ranges::find_if(probes, settled);
  const double start = crossing_before(first);
  if (std::isnan(start)) return {};
  return {start, crossing_before(std::find_if_not(first, probes.end(), settled))};
}

// `outward` is 1 if the stretches run upward from their thresholds, else -1.
Threshold common_stretch(const Threshold& a, const Threshold& b, double outward) {
  const double start = outward * std::max(outward * a.alpha, outward * b.alpha);
  const double end = outward * std::fmin(outward * a.until, outward * b.until);
  if (std::isnan(a.alpha + b.alpha) || outward * end < outward * start) return {};
  return {start, end};
}

}  // namespace

ThresholdEffect threshold_effect(const Predictive& predictive, double level) {
  if (!predictive.cause().empty()) return {.cause = predictive.cause()};
  const double tail = (1 - level) / 2;
  ThresholdEffect result;
  std::vector<Probe> probes = probes_along_alpha(predictive, tail);
  result.rising = predictive.predict(predictive.alpha_at(1), 0, level).estimate >=
                  predictive.predict(predictive.alpha_at(-1), 0, level).estimate;
  if (!result.rising) std::ranges::reverse(probes);
  result.for_positive_beta =
      first_stretch(predictive, probes, [&](double negative) { return tail - negative; });
  std::ranges::reverse(probes);
  result.for_negative_beta =
      first_stretch(predictive, probes, [&](double negative) { return negative - (1 - tail); });
  if (std::isnan(result.for_negative_beta.alpha + result.for_positive_beta.alpha))
    result.cause = "slope_uncertain";
  return result;
}

ThresholdEffect threshold_effect(const PredictiveUnion& predictive, double level) {
  if (!predictive.cause().empty()) return {.cause = predictive.cause()};
  ThresholdEffect all = threshold_effect(predictive.each().front(), level);
  for (const Predictive& one : predictive.each().subspan(1)) {
    const ThresholdEffect next = threshold_effect(one, level);
    if (next.rising != all.rising) return {.cause = "slope_uncertain"};
    all.for_negative_beta =
        common_stretch(all.for_negative_beta, next.for_negative_beta, all.rising ? -1 : 1);
    all.for_positive_beta =
        common_stretch(all.for_positive_beta, next.for_positive_beta, all.rising ? 1 : -1);
  }
  if (std::isnan(all.for_negative_beta.alpha + all.for_positive_beta.alpha)) all.cause = "slope_uncertain";
  return all;
}

}  // namespace simrun::meta
