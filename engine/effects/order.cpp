#include "effects/order.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

namespace simrun::effects {
namespace {

constexpr std::uint64_t kKeyBits = 0xFFFFFFFF00000000;

// The value's first 32 bits, changed so that they rise with it.
std::uint64_t leading_key(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value + 0.0);
  return (value < 0 ? ~bits : bits | std::uint64_t{1} << 63U) & kKeyBits;
}

// A radix sort on the upper four bytes.
void sort_by_key(std::vector<std::uint64_t>& items) {
  constexpr std::size_t kFewestForRadix = 64;
  if (items.size() < kFewestForRadix) return std::sort(items.begin(), items.end());
  const auto digit = [](std::uint64_t item, std::size_t pass) { return item >> (32 + 8 * pass) & 0xFFU; };
  std::array<std::array<std::uint32_t, 256>, 4> counts = {};
  for (const std::uint64_t item : items) {
    for (std::size_t pass = 0; pass < counts.size(); ++pass) ++counts[pass][digit(item, pass)];
  }
  std::vector<std::uint64_t> moved(items.size());
  for (std::size_t pass = 0; pass < counts.size(); ++pass) {
    std::array<std::uint32_t, 256>& next = counts[pass];
    if (next[digit(items.front(), pass)] == items.size()) continue;
    std::exclusive_scan(next.begin(), next.end(), next.begin(), std::uint32_t{0});
    for (const std::uint64_t item : items) moved[next[digit(item, pass)]++] = item;
    items.swap(moved);
  }
}

}  // namespace

std::vector<std::uint32_t> ascending_order(std::span<const double> values) {
  std::vector<std::uint64_t> items(values.size());
  for (std::size_t i = 0; i < items.size(); ++i) items[i] = leading_key(values[i]) | i;
  sort_by_key(items);
  std::vector<std::uint32_t> order(items.begin(), items.end());

  // Keys hold six digits. Values that share them are few, or else equal and so in order already.
  const auto value_of = [&](std::uint32_t position) { return values[position]; };
  for (std::size_t begin = 0, end = 1; begin < items.size(); begin = end++) {
    while (end < items.size() && ((items[end] ^ items[begin]) & kKeyBits) == 0) ++end;
    const std::span<std::uint32_t> run = std::span(order).subspan(begin, end - begin);
    if (!std::ranges::is_sorted(run, {}, value_of)) std::ranges::stable_sort(run, {}, value_of);
  }
  return order;
}

}  // namespace simrun::effects
