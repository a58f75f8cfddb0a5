#include "learners/sparse_rows.hpp"

#include <algorithm>
#include <bit>

namespace simrun::learners {

SparseRows::SparseRows(simd::Tile<double> tile) : columns_(tile.columns) {
  for (std::uint32_t column = 0; column < tile.columns; ++column) {
    const std::span<const double> values = tile.column(column);
    for (std::uint32_t first = 0; first < tile.rows; first += simd::kRowStep) {
      std::uint64_t any_bits = 0;
      for (std::size_t i = 0; i < simd::kRowStep; ++i)
        any_bits |= std::bit_cast<std::uint64_t>(values[first + i]);
      for (std::uint32_t row = first; any_bits != 0 && row < first + simd::kRowStep; ++row) {
        if (values[row] != 0) entries_.push_back({row, column, values[row]});
      }
    }
  }
  std::ranges::stable_sort(entries_, {}, &Entry::row);
}

void SparseRows::multiply(const double* coefficients, std::span<double> out) const {
  std::ranges::fill(out, 0.0);
  for (const Entry& entry : entries_) out[entry.row] += entry.value * coefficients[entry.column];
}

void SparseRows::add_cross(const double* values, double* sums) const {
  for (const Entry& entry : entries_) sums[entry.column] += entry.value * values[entry.row];
}

void SparseRows::add_gram(const double* weights, double* sums) const {
  for (auto left = entries_.begin(); left != entries_.end(); ++left) {
    const double weighted = weights[left->row] * left->value;
    for (auto right = left; right != entries_.end() && right->row == left->row; ++right)
      sums[left->column * columns_ + right->column] += weighted * right->value;
  }
}

}  // namespace simrun::learners
