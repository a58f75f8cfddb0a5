#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "simd/matrix.hpp"

namespace simrun::learners {

// The entries of a tile that are not zero, with the products that simd/matrix.hpp has for whole tiles.
class SparseRows {
 public:
  explicit SparseRows(simd::Tile<double> tile);

  void multiply(const double* coefficients, std::span<double> out) const;
  void add_cross(const double* values, double* sums) const;
  void add_gram(const double* weights, double* sums) const;

 private:
  struct Entry {
    std::uint32_t row;
    std::uint32_t column;
    double value;
  };

  std::size_t columns_;
  std::vector<Entry> entries_;  // row by row, and within a row by column
};

}  // namespace simrun::learners
