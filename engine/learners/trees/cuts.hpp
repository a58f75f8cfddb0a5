// The values at which trees may split a column, and the tests that they make of them.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "simd/trees.hpp"

namespace simrun::learners {

using simd::kBins;

class Cuts {
 public:
  // Ascending, and fewer than kBins.
  explicit Cuts(std::span<const double> ascending = {});
  // Halfway between neighbouring values: between all of them if they are few, else near their quantiles.
  static Cuts of_column(std::span<const double> values);

  std::span<const double> values() const { return {padded_.data(), count_}; }

  std::uint8_t bin(double value) const { return simd::bin_of(padded_, value); }

  // Fills the kBins sets of rows that pass this column's tests, from at most a block of values.
  void find_passing(std::span<const float> values, simd::RowSet* passing) const;
  void find_passing(std::span<const double> values, simd::RowSet* passing) const;

 private:
  std::array<double, kBins> padded_;
  std::array<float, kBins> rounded_down_;  // which a float exceeds just when it exceeds the cut itself
  std::size_t count_;
};

}  // namespace simrun::learners
