#include "formula/quantiles.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <utility>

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

  // Each bucket chains its values, from the last one back, so that no second pass is needed to find them.
  struct Bucket {
    std::uint32_t count = 0;
    std::uint32_t last = 0;
  };
  std::vector<Bucket> histogram(buckets);
  const auto previous = std::make_unique_for_overwrite<std::uint32_t[]>(values.size());
#pragma GCC unroll 4
  for (std::size_t i = 0; i < values.size(); ++i) {
    Bucket& bucket = histogram[static_cast<std::uint32_t>((values[i] - origin) * scale)];
    previous[i] = bucket.last;
    bucket.last = static_cast<std::uint32_t>(i);
    ++bucket.count;
  }

  std::vector<double> statistics, members;
  statistics.reserve(ranks.size());
  const Bucket* bucket = histogram.data();
  for (std::size_t below = 0; const std::size_t rank : ranks) {
    for (; below + bucket->count <= rank; ++bucket) {
      below += bucket->count;
      members.clear();
    }
    if (members.empty()) {
      members.resize(bucket->count);
      for (std::uint32_t i = bucket->last; double& member : members)
        member = values[std::exchange(i, previous[i])];
      std::sort(members.begin(), members.end());
    }
    statistics.push_back(members[rank - below]);
  }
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
