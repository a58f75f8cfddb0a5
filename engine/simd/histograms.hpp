// Finds the best cut of several columns at once, from the sums of a tree node's rows in each bin.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "simd/trees.hpp"

namespace simrun::simd {

// Sums are whole numbers, so their order cannot matter, and a node's less one child's are exactly the
// other's. Here each row has a weight of one. The count cannot carry into the pull, so one addition serves
// both.
struct PlainSums {
  static PlainSums of_row(std::int32_t pull, std::int32_t /*weight*/) {
    return {static_cast<std::uint64_t>(pull) << 32U | 1U};
  }

  std::int32_t rows() const { return static_cast<std::int32_t>(fields); }
  std::int32_t pull() const { return static_cast<std::int32_t>(fields >> 32U); }
  std::int32_t weight() const { return rows(); }

  std::uint64_t fields;
};

struct WeightedSums {
  using Fields = std::int32_t __attribute__((vector_size(16)));

  static WeightedSums of_row(std::int32_t pull, std::int32_t weight) { return {Fields{1, pull, weight, 0}}; }

  std::int32_t rows() const { return fields[0]; }
  std::int32_t pull() const { return fields[1]; }
  std::int32_t weight() const { return fields[2]; }

  Fields fields;
};

// A panel is a few columns, whose histograms fit in the first cache together.
inline constexpr std::size_t kPanel = 16;

template <class Sums>
struct alignas(64) PanelHistogram {
  std::array<Sums, kBins * kPanel> sums;  // by bin, then by column
};

// Leaves in `whole` the sums of its rows that are not in the part.
template <class Sums>
void subtract(const PanelHistogram<Sums>& part, PanelHistogram<Sums>& whole);

struct CutRule {
  std::int32_t min_rows;  // on each side; at least one
  float ridge;
};

// A cut's score is the sum, over its two sides, of pull^2 / (weight + ridge).
struct PanelCuts {
  std::array<float, kPanel> scores;       // zero where the rule allows no cut
  std::array<std::int32_t, kPanel> bins;  // the last on the left; of equal cuts, the first
};

// Of the panel's first `columns`, each of which sums to `total`.
void best_cuts(const PanelHistogram<PlainSums>& histogram, std::size_t columns, PlainSums total, CutRule rule,
               PanelCuts& best);
void best_cuts(const PanelHistogram<WeightedSums>& histogram, std::size_t columns, WeightedSums total,
               CutRule rule, PanelCuts& best);

}  // namespace simrun::simd
