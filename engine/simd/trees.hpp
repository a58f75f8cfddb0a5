// Sends a block of rows down a decision tree all at once, with one bit for each row.
//
// Leaves are numbered from the left. For each k it finds the rows that end in leaf k or beyond, which takes
// two bit operations at each split. Toggling one bit plane for each k then spells the Gray code of every
// row's leaf. So the cost is in proportion to the leaves, with no branch to mispredict.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "simd/elementwise.hpp"

namespace simrun::simd {

// A set of a block's rows.
struct alignas(64) RowSet {
  static constexpr std::size_t kWords = kBlock / 16;

  void add(std::size_t row) { words[row % kWords] |= 1U << (row / kWords); }

  std::array<std::uint16_t, kWords> words = {};
};

// Test number kBins * j + k asks whether input j exceeds its cut k.
inline constexpr std::size_t kBins = 64;

// How many of the cuts lie below the value. They ascend, and the last is infinite.
template <class Real>
std::uint8_t bin_of(const std::array<Real, kBins>& cuts, Real value) {
  std::size_t below = 0;
#pragma GCC unroll 6
  for (std::size_t step = kBins / 2; step > 0; step /= 2)
    below += step * static_cast<std::size_t>(cuts[below + step - 1] < value);
  return static_cast<std::uint8_t>(below);
}

using BlockBins = std::array<std::uint16_t, kBlock>;

// The same for each of at most a block of values.
void find_bins(const std::array<float, kBins>& cuts, std::span<const float> values, BlockBins& bins);

// Fills kBins sets: passing[k] has the rows whose bin exceeds k.
void find_passing(const BlockBins& bins, RowSet* passing);

inline constexpr std::size_t kMostLeaves = 32768;

// Of the rows in leaves first, ..., end - 1, those that pass the test go to leaf `middle` or beyond.
struct Split {
  std::uint16_t first;
  std::uint16_t middle;
  std::uint16_t end;
  std::uint32_t test;
};

constexpr std::size_t gray_code(std::size_t leaf) { return leaf ^ (leaf >> 1U); }

// Adds the value of each row's leaf to `sums`, which has a whole block. A split comes before those below it,
// passing[test] holds the rows that pass a test, and leaf k's value is values[gray_code(k)].
void add_leaf_values(std::span<const Split> splits, const RowSet* passing, const float* values, float* sums);

}  // namespace simrun::simd
