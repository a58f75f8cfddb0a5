// The values at which trees may split a column, and the tests that they make of them.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "simd/trees.hpp"

namespace simrun::learners {

// Test number kBins * j + k asks whether input j exceeds its cut k.
inline constexpr std::size_t kBins = 64;

class Cuts {
 public:
  // Ascending, and fewer than kBins.
  explicit Cuts(std::span<const double> ascending = {});
  // Halfway between neighbouring values: between all of them if they are few, else near their quantiles.
  static Cuts of_column(std::span<const double> values);

  std::span<const double> values() const { return {padded_.data(), count_}; }

  // How many cuts lie below the value.
  std::uint8_t bin(double value) const {
    std::size_t below = 0;
    for (std::size_t step = kBins / 2; step > 0; step /= 2)
      below += step * static_cast<std::size_t>(padded_[below + step - 1] < value);
    return static_cast<std::uint8_t>(below);
  }

  // Fills the kBins sets of rows that pass this column's tests, from the bins of at most a block of rows.
  void find_passing(std::span<const std::uint8_t> bins, simd::RowSet* passing) const;

 private:
  std::array<double, kBins> padded_;
  std::size_t count_;
};

}  // namespace simrun::learners
