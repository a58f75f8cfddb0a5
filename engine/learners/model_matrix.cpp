#include "learners/model_matrix.hpp"

#include <algorithm>

#include "simd/sums.hpp"

namespace simrun::learners {
namespace {

constexpr std::size_t kCentringRows = 32;

}  // namespace

double rough_mean(std::span<const double> values) {
  const std::size_t count = std::min(values.size(), kCentringRows);
  return simd::sum(values.first(count)) / static_cast<double>(count);
}

ModelMatrix::ModelMatrix(const formula::Design& design, std::vector<std::span<const double>> extras,
                         std::size_t rows)
    : design_(design), extras_(std::move(extras)), centres_(design.size()) {
  if (!design.has_intercept() || design.is_sparse()) return;
  const std::size_t count = std::min(rows, kCentringRows);
  const TileBuffer<double> buffer(columns(), count);
  const simd::Tile<double> sample = fill(0, count, buffer);
  for (std::size_t j = 1; j < design.size(); ++j) centres_[j] = rough_mean(sample.column(j).first(count));
}

simd::Tile<double> ModelMatrix::fill(std::size_t first, std::size_t count,
                                     const TileBuffer<double>& buffer) const {
  const simd::Tile<double> tile = buffer.tile(round_up(count, simd::kRowStep));
  design_.fill(first, count, tile.data, tile.stride);
  for (std::size_t j = 0, size = design_.size(); j < tile.columns; ++j) {
    const std::span<double> column = tile.column(j).first(count);
    if (j >= size) {
      const std::span<const double> extra = extras_[j - size];
      // Subtracting zero copies a column or spreads a constant with the vector kernel.
      simd::apply(simd::Binary::subtract, extra.empty() ? simd::Operand(1.0) : &extra[first], 0.0, column);
    } else if (centres_[j] != 0) {
      simd::apply(simd::Binary::subtract, column.data(), centres_[j], column);
    }
    std::fill_n(column.data() + count, tile.rows - count, 0.0);
  }
  return tile;
}

}  // namespace simrun::learners
