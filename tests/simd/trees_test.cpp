#include "simd/trees.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <random>

#include "simd/histograms.hpp"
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
  for (const std::size_t leaves : {std::size_t{1}, std::size_t{2}, std::size_t{7}, std::size_t{8},
                                   std::size_t{9}, std::size_t{16}, std::size_t{300}, kMostLeaves}) {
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

TEST(Trees, RowsPassTheCutsThatTheyExceedOnEveryTarget) {
  std::mt19937 dice(2);
  for (const std::size_t count : {1, 7, 8, 40, 63}) {
    std::array<float, kBins> cuts;
    for (std::size_t k = 0; k < kBins; ++k) cuts[k] = k < count ? static_cast<float>(k) - 9 : HUGE_VALF;
    std::vector<float> values = {NAN, HUGE_VALF, -HUGE_VALF};
    while (values.size() < kBlock - count + 1) values.push_back(static_cast<float>(dice() % 140) / 2 - 12);
    on_each_target([&] {
      BlockBins bins = {};
      find_bins(cuts, values, bins);
      std::vector<RowSet> passing(kBins);
      find_passing(bins, passing.data());
      for (std::size_t k = 0; k < kBins; ++k) {
        RowSet expected;
        for (std::size_t row = 0; row < values.size(); ++row) {
          if (values[row] > cuts[k]) expected.add(row);
        }
        ASSERT_EQ(passing[k].words, expected.words) << k;
      }
    });
  }
}

template <class Sums>
std::pair<float, std::int32_t> best_cut_by_trying_each(const PanelHistogram<Sums>& histogram,
                                                       std::size_t column, Sums total, CutRule rule) {
  std::pair<float, std::int32_t> best = {0, 0};
  Sums left = {};
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    left.fields += histogram.sums[bin * kPanel + column].fields;
    const Sums right = {total.fields - left.fields};
    if (std::min(left.rows(), right.rows()) < rule.min_rows) continue;
    const auto a = static_cast<float>(left.pull()), b = static_cast<float>(right.pull());
    const float under_a = static_cast<float>(left.weight()) + rule.ridge,
                under_b = static_cast<float>(right.weight()) + rule.ridge;
    const float score = (a * a * under_b + b * b * under_a) / (under_a * under_b);
    if (score > best.first) best = {score, bin};
  }
  return best;
}

template <class Sums>
void expect_plain_cuts(std::size_t rows, std::size_t columns, CutRule rule) {
  std::mt19937 dice(3);
  PanelHistogram<Sums> histogram = {};
  Sums total = {};
  const std::size_t largest = (1U << 30U) / rows;
  for (std::size_t row = 0; row < rows; ++row) {
    const auto pull = static_cast<std::int32_t>(dice() % (2 * largest) - largest);
    const Sums own = Sums::of_row(pull, static_cast<std::int32_t>(1 + dice() % largest));
    total.fields += own.fields;
    for (std::size_t k = 0; k < columns; ++k)
      histogram.sums[dice() % (k % 3 == 1 ? k : kBins) * kPanel + k].fields += own.fields;
  }
  on_each_target([&] {
    PanelCuts found;
    best_cuts(histogram, columns, total, rule, found);
    for (std::size_t k = 0; k < columns; ++k)
      EXPECT_EQ(std::pair(found.scores[k], found.bins[k]),
                best_cut_by_trying_each(histogram, k, total, rule));
  });
}

template <class Sums>
void expect_the_other_rows_left() {
  std::mt19937 dice(4);
  std::array<PanelHistogram<Sums>, 2> sides = {};
  PanelHistogram<Sums> whole = {};
  for (int row = 0; row < 5000; ++row) {
    const Sums own = Sums::of_row(static_cast<std::int32_t>(dice() % 2001) - 1000, 1 + row % 9);
    const std::size_t at = dice() % whole.sums.size();
    whole.sums[at].fields += own.fields;
    sides[dice() % 2].sums[at].fields += own.fields;
  }
  on_each_target([&] {
    PanelHistogram<Sums> left = whole;
    subtract(sides[0], left);
    const auto fields = [](Sums sums) { return std::array{sums.rows(), sums.pull(), sums.weight()}; };
    EXPECT_TRUE(std::ranges::equal(left.sums, sides[1].sums, {}, fields, fields));
  });
}

TEST(Trees, AHistogramLessOneChildsIsTheOthersOnEveryTarget) {
  expect_the_other_rows_left<PlainSums>();
  expect_the_other_rows_left<WeightedSums>();
}

TEST(Trees, TheBestCutsAreThoseOfAPlainSearchOnEveryTarget) {
  for (const std::size_t rows : {2, 25, 3000}) {
    for (const std::size_t columns : {3, 9, 16}) {
      for (const CutRule rule : {CutRule{1, 0}, CutRule{10, 1.5F}}) {
        expect_plain_cuts<PlainSums>(rows, columns, rule);
        expect_plain_cuts<WeightedSums>(rows, columns, rule);
      }
    }
  }
}

}  // namespace
}  // namespace simrun::simd
