#include "formula/quantiles.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <numeric>

namespace simrun::formula {
namespace {

// The order statistics of these ascending ranks. A histogram finds the few values that need sorting,
// several times sooner than partitioning, whose branches random data mispredict.
std::vector<double> order_statistics(std::span<const double> values, simd::Range range,
                                     std::span<const std::size_t> ranks) {
  const std::size_t buckets = std::min<std::size_t>(values.size() / 4 + 1, 4096);
  double scale = (static_cast<double>(buckets) - 0.5) / (range.max - range.min);
  const double origin = std::isnormal(scale) ? range.min : 0;
  if (!std::isnormal(scale)) scale = 0;

  const auto bucket_of = std::make_unique_for_overwrite<std::uint16_t[]>(values.size());
  std::vector<std::uint32_t> counts(buckets);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto bucket = static_cast<std::uint16_t>((values[i] - origin) * scale);
    bucket_of[i] = bucket;
    ++counts[bucket];
  }

  std::vector<std::uint8_t> wanted(buckets);
  std::vector<std::size_t> places;  // of the ranks among the values of the wanted buckets
  places.reserve(ranks.size());
  std::size_t below = 0, kept = 0;
  for (std::size_t bucket = 0; places.size() < ranks.size(); below += counts[bucket++]) {
    while (places.size() < ranks.size() && ranks[places.size()] < below + counts[bucket]) {
      places.push_back(kept + ranks[places.size()] - below);
      wanted[bucket] = 1;
    }
    if (wanted[bucket]) kept += counts[bucket];
  }

  std::vector<double> candidates(kept + 1);
  double* next = candidates.data();
  for (std::size_t i = 0; i < values.size(); ++i) {
    *next = values[i];
    next += wanted[bucket_of[i]];
  }
  std::sort(candidates.data(), next);

  std::vector<double> statistics(ranks.size());
  for (std::size_t i = 0; i < ranks.size(); ++i) statistics[i] = candidates[places[i]];
  return statistics;
}

}  // namespace

std::vector<double> even_quantiles(std::span<const double> values, simd::Range range, std::size_t count) {
  if (count == 0) return {};
  const std::size_t last = values.size() - 1;
  std::vector<std::size_t> ranks;
  ranks.reserve(2 * count);
  for (std::size_t i = 1; i <= count; ++i) {
    ranks.push_back(last * i / (count + 1));
    ranks.push_back(std::min(ranks.back() + 1, last));
  }
  std::sort(ranks.begin(), ranks.end());
  const std::vector<double> statistics = order_statistics(values, range, ranks);
  const auto at_rank = [&](std::size_t rank) {
    return statistics[std::lower_bound(ranks.begin(), ranks.end(), std::min(rank, last)) - ranks.begin()];
  };

  std::vector<double> quantiles(count);
  for (std::size_t i = 1; i <= count; ++i) {
    const std::size_t rank = last * i / (count + 1);
    const double fraction = static_cast<double>(last * i % (count + 1)) / static_cast<double>(count + 1);
    quantiles[i - 1] = std::lerp(at_rank(rank), at_rank(rank + 1), fraction);
  }
  return quantiles;
}

}  // namespace simrun::formula
