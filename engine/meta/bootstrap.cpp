#include "meta/bootstrap.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <numeric>
#include <utility>

#include "random/stream.hpp"
#include "simd/bootstrap.hpp"

namespace simrun::meta {
namespace {

using effects::TrialEffect;

// Weights are drawn for this many trials at a time, so that they stay in the first cache.
constexpr std::size_t kTrialsInTile = 16;
constexpr std::size_t kPilotSize = 2048;
// Draws that the correction has forced to -1 or 1 differ by less than this.
constexpr double kNarrowest = 1e-5;

std::vector<simd::BootstrapTerms> bootstrap_terms(std::span<const TrialEffect> trials, const Moments& moments,
                                                  double factor) {
  std::vector<simd::BootstrapTerms> terms;
  terms.reserve(trials.size());
  for (const TrialEffect& trial : trials) {
    const double alpha = trial.alpha - moments.mean_alpha;
    const double beta = trial.beta - moments.mean_beta;
    const Covariance second = factor * outer_product(alpha, beta) - sampling_covariance(trial);
    terms.push_back({alpha, beta, second.var_alpha, second.var_beta, second.cov});
  }
  return terms;
}

double select_rank(std::span<double> values, std::size_t rank) {
  const auto position = values.begin() + static_cast<std::ptrdiff_t>(rank);
  std::nth_element(values.begin(), position, values.end());
  return *position;
}

// A range that very probably holds the quantile of independent draws, judged from the first few.
std::pair<double, double> likely_range(std::span<const double> values, double probability) {
  if (values.size() < 4 * kPilotSize) return {-kInfinity, kInfinity};
  std::vector<double> pilot(values.begin(), values.begin() + kPilotSize);
  const double rank = probability * kPilotSize;
  const double margin = 3 * std::sqrt(rank * (1 - probability)) + 3;
  const auto at = [&](double place) {
    if (place < 0) return -kInfinity;
    return place < kPilotSize ? select_rank(pilot, static_cast<std::size_t>(place)) : kInfinity;
  };
  return {at(rank - margin), at(rank + margin)};
}

double bias_correction(std::span<const double> draws, double estimate) {
  const auto ties = std::make_unique_for_overwrite<double[]>(draws.size());
  const simd::RangeCounts counts = simd::keep_range(draws, estimate, estimate, ties.get());
  const auto total = static_cast<double>(draws.size());
  const double share = static_cast<double>(2 * counts.below + counts.within) / (2 * total);
  const double least = std::min(1 / total, 0.5);
  return normal_quantile(std::clamp(share, least, 1 - least));
}

double acceleration(std::span<const TrialEffect> trials, Correction correction) {
  std::vector<double> estimates;
  for (const Covariance& between : leave_one_out(trials)) {
    const double rho = corrected(between, correction).correlation();
    if (!std::isnan(rho)) estimates.push_back(rho);
  }
  if (estimates.empty()) return 0;
  // Estimates that differ only by rounding count as equal.
  const auto [least, most] = std::ranges::minmax(estimates);
  if (most - least <= 1e-13 * std::abs(most)) return 0;
  const double mean =
      std::accumulate(estimates.begin(), estimates.end(), 0.0) / static_cast<double>(estimates.size());
  double squares = 0;
  double cubes = 0;
  for (const double rho : estimates) {
    squares += square(mean - rho);
    cubes += square(mean - rho) * (mean - rho);
  }
  return cubes / (6 * squares * std::sqrt(squares));
}

}  // namespace

std::vector<std::vector<double>> bootstrap_draws(std::span<const TrialEffect> trials,
                                                 std::span<const Correction> corrections, std::size_t count,
                                                 random::Key key) {
  const Moments moments = estimate_moments(trials);
  const double factor = static_cast<double>(trials.size()) / static_cast<double>(trials.size() - 1);
  const std::vector<simd::BootstrapTerms> terms = bootstrap_terms(trials, moments, factor);
  // The correction keeps the sign of the covariance, so this is the sign of either estimate.
  const double undefined = std::copysign(kInfinity, moments.between.cov);

  std::vector<std::vector<double>> draws(corrections.size());
  for (std::vector<double>& values : draws) values.reserve(count);
  random::BlockStream stream(key);
  alignas(64) std::array<float, kTrialsInTile * simd::kBootstrapDraws> weights;
  alignas(64) std::array<double, simd::kBootstrapDraws> block;
  for (std::size_t done = 0; done < count; done += block.size()) {
    simd::BootstrapSums sums;
    for (std::size_t first = 0; first < terms.size(); first += kTrialsInTile) {
      const auto tile = std::span(terms).subspan(first, std::min(kTrialsInTile, terms.size() - first));
      stream.exponential(std::span(weights).first(tile.size() * block.size()));
      simd::add_weighted_terms(tile, weights.data(), sums);
    }
    for (std::size_t k = 0; k < corrections.size(); ++k) {
      if (corrections[k] == Correction::none) {
        simd::draw_correlations(sums, factor, undefined, block.data());
      } else {
        simd::draw_positive_definite_correlations(sums, factor, undefined, block.data());
      }
      draws[k].insert(draws[k].end(), block.data(), block.data() + std::min(block.size(), count - done));
    }
  }
  return draws;
}

double sample_quantile(std::span<const double> values, double probability) {
  const double position = probability * static_cast<double>(values.size() - 1);
  const auto rank = static_cast<std::size_t>(position);
  const std::size_t next = std::min(rank + 1, values.size() - 1);

  // Selecting among the few values near the quantile is much faster than among all.
  const auto kept = std::make_unique_for_overwrite<double[]>(values.size());
  const auto [low, high] = likely_range(values, probability);
  simd::RangeCounts counts = simd::keep_range(values, low, high, kept.get());
  if (rank < counts.below || next >= counts.below + counts.within) {
    counts = simd::keep_range(values, -kInfinity, kInfinity, kept.get());
  }
  const std::span<double> near(kept.get(), counts.within);
  const double lower = select_rank(near, rank - counts.below);
  const double share = position - static_cast<double>(rank);
  if (share == 0) return lower;
  const double upper = std::ranges::min(near.subspan(next - counts.below));
  return lower == upper ? lower : (1 - share) * lower + share * upper;
}

Inference bootstrap_interval(std::span<const TrialEffect> trials, std::span<const double> draws,
                             Correction correction, BootstrapInterval kind, double level) {
  Inference result = point_estimate(estimate_moments(trials).between, correction);
  if (!result.cause.empty()) return result;
  const double bias = kind == BootstrapInterval::percentile ? 0 : bias_correction(draws, result.estimate);
  const double skew = kind == BootstrapInterval::accelerated ? acceleration(trials, correction) : 0;
  const auto limit = [&](double z) {
    // Past the pole of the BCa formula, the limit is the most extreme draw.
    const double divisor = std::max(1 - skew * (bias + z), 1e-9);
    return sample_quantile(draws, normal_cdf(bias + (bias + z) / divisor));
  };
  const double z = normal_multiplier(level);
  result.lower = limit(-z);
  result.upper = limit(z);
  if (result.upper - result.lower < kNarrowest) result.cause = "point_interval";
  return result;
}

}  // namespace simrun::meta
