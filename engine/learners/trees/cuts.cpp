#include "learners/trees/cuts.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "core/numbers.hpp"

namespace simrun::learners {
namespace {

// A radix sort on the values' leading bits, and a comparison sort only of those that share them.
std::vector<double> in_order(std::span<const double> values) {
  constexpr std::size_t kDigitBits = 11, kRadix = 1U << kDigitBits;
  const auto leading = [](double value) {
    const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(value));
    return bits ^ (-(bits >> 31U) | 0x8000'0000U);
  };
  // A value's leading bits, with its position above them.
  std::vector<std::uint64_t> keys(values.size()), spare(values.size());
  const auto digit = [](std::uint64_t key, std::size_t place) {
    return (static_cast<std::uint32_t>(key) >> (kDigitBits * place)) % kRadix;
  };
  std::array<std::array<std::uint32_t, kRadix>, 3> next = {};
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::uint64_t key = keys[i] = i << 32U | leading(values[i]);
#pragma GCC unroll 3
    for (std::size_t place = 0; place < next.size(); ++place) ++next[place][digit(key, place)];
  }
#pragma GCC unroll 3
  for (std::size_t place = 0; place < next.size(); ++place) {
    std::exclusive_scan(next[place].begin(), next[place].end(), next[place].begin(), 0U);
    for (const std::uint64_t key : keys) spare[next[place][digit(key, place)]++] = key;
    keys.swap(spare);
  }
  std::vector<double> sorted(values.size());
  std::ranges::transform(keys, sorted.begin(), [&](std::uint64_t key) { return values[key >> 32U]; });
  for (auto first = sorted.begin(); (first = std::is_sorted_until(first, sorted.end())) != sorted.end();) {
    const auto [low, high] = std::equal_range(sorted.begin(), sorted.end(), *first,
                                              [&](double a, double b) { return leading(a) < leading(b); });
    std::sort(low, high);
    first = high;
  }
  return sorted;
}

}  // namespace

Cuts::Cuts(std::span<const double> ascending) : count_(ascending.size()) {
  padded_.fill(kInfinity);
  std::ranges::copy(ascending, padded_.begin());
  std::ranges::transform(padded_, rounded_down_.begin(), [](double cut) {
    const auto nearest = static_cast<float>(cut);
    return nearest > cut ? std::nextafter(nearest, -HUGE_VALF) : nearest;
  });
}

Cuts Cuts::of_column(std::span<const double> values) {
  const std::vector<double> sorted = in_order(values);
  std::vector<std::size_t> steps(sorted.size());  // the positions at which a new value starts
  std::size_t count = 0;
  for (std::size_t i = 1; i < sorted.size(); ++i) {
    steps[count] = i;
    count += static_cast<std::size_t>(sorted[i] != sorted[i - 1]);
  }
  steps.resize(count);
  // Each bin takes its share of the rows that are left, so a value that is very common wastes no cuts.
  std::vector<double> cuts;
  std::size_t binned = 0;
  for (std::size_t i = 0; i < steps.size() && cuts.size() + 1 < kBins; ++i) {
    const std::size_t bins_left = kBins - cuts.size();
    if (steps.size() - i >= bins_left && (steps[i] - binned) * bins_left < sorted.size() - binned) continue;
    const double below = sorted[steps[i] - 1], above = sorted[steps[i]], middle = std::midpoint(below, above);
    cuts.push_back(middle < above ? middle : below);
    binned = steps[i];
  }
  return Cuts(cuts);
}

void Cuts::find_passing(std::span<const float> values, simd::RowSet* passing) const {
  simd::BlockBins bins = {};
  simd::find_bins(rounded_down_, values, bins);
  simd::find_passing(bins, passing);
}

void Cuts::find_passing(std::span<const double> values, simd::RowSet* passing) const {
  simd::BlockBins bins = {};
  std::ranges::transform(values, bins.begin(), [&](double value) { return bin(value); });
  simd::find_passing(bins, passing);
}

}  // namespace simrun::learners
