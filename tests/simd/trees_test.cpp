#include "simd/trees.hpp"

#include <bit>
#include <random>

#include "tests/support/each_target.hpp"

namespace simrun::simd {
namespace {

constexpr std::uint32_t kTreeTests = 40;

void add_random_splits(std::uint16_t first, std::uint16_t end, std::mt19937& dice,
                       std::vector<Split>& splits) {
  if (end - first == 1) return;
  const auto middle = static_cast<std::uint16_t>(first + 1 + dice() % (end - first - 1));
  splits.push_back({first, middle, end, static_cast<std::uint32_t>(dice() % kTreeTests)});
  add_random_splits(first, middle, dice, splits);
  add_random_splits(middle, end, dice, splits);
}

std::size_t leaf_by_walking(std::span<const Split> splits, std::uint64_t passed) {
  std::size_t first = 0, end = splits.size() + 1;
  for (std::size_t at = 0; end - first > 1;) {
    const Split& split = splits[at];
    const bool passes = ((passed >> split.test) & 1U) != 0;
    at += passes ? split.middle - split.first : 1;
    (passes ? first : end) = split.middle;
  }
  return first;
}

TEST(Trees, EachRowGetsTheLeafThatAWalkReachesOnEveryTarget) {
  std::mt19937 dice(1);
  std::vector<RowSet> passing(kTreeTests);
  std::vector<std::uint64_t> passed(kBlock);
  for (std::size_t row = 0; row < kBlock; ++row) {
    for (std::uint32_t test = 0; test < kTreeTests; ++test) {
      if (dice() % 2 == 0) continue;
      passing[test].add(row);
      passed[row] |= std::uint64_t{1} << test;
    }
  }
  for (const std::size_t leaves :
       {std::size_t{1}, std::size_t{2}, std::size_t{7}, std::size_t{300}, kMostLeaves}) {
    std::vector<Split> splits;
    add_random_splits(0, static_cast<std::uint16_t>(leaves), dice, splits);
    std::vector<float> values(std::bit_ceil(leaves));
    for (std::size_t leaf = 0; leaf < leaves; ++leaf) values[gray_code(leaf)] = static_cast<float>(leaf);
    on_each_target([&] {
      std::vector<float> sums(kBlock, 0.5F);
      add_leaf_values(splits, passing.data(), values.data(), sums.data());
      for (std::size_t row = 0; row < kBlock; ++row)
        ASSERT_EQ(sums[row], 0.5 + static_cast<double>(leaf_by_walking(splits, passed[row])));
    });
  }
}

}  // namespace
}  // namespace simrun::simd
