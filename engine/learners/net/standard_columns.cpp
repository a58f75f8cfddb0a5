#include "learners/net/standard_columns.hpp"

#include <algorithm>
#include <cmath>

#include "simd/sums.hpp"

namespace simrun::learners {
namespace {

// Calls body(column, first row, values) for each column of each block of rows.
template <class Body>
void for_each_piece(const formula::Design& design, std::size_t rows, const Body& body) {
  const TileBuffer<double> buffer(design.size());
  const simd::Tile<double> tile = buffer.tile();
  for (std::size_t first = 0; first < rows; first += simd::kBlock) {
    const std::size_t count = std::min(simd::kBlock, rows - first);
    design.fill(first, count, tile.data, tile.stride);
    for (std::size_t j = 0; j < design.size(); ++j) body(j, first, tile.column(j).first(count));
  }
}

}  // namespace

template <class Real>
StandardColumns<Real>::StandardColumns(const formula::Design& design, const TrainingData& data)
    : means(design.size()), scales(design.size(), 1), values(design.size(), data.outcome.size()) {
  const std::size_t rows = data.outcome.size();
  std::vector<double> weights(rows), weighted(simd::kBlock);
  for (std::size_t i = 0; i < rows; ++i) weights[i] = data.weight(i);
  const double total = simd::sum(weights);

  // About the first value, so that neither an offset nor a constant leaves rounding error.
  std::vector<double> origins(design.size()), sums(design.size()), squares(design.size());
  for_each_piece(design, rows, [&](std::size_t j, std::size_t first, std::span<double> x) {
    if (first == 0) origins[j] = x[0];
    simd::apply(simd::Binary::subtract, x.data(), origins[j], x);
    simd::apply(simd::Binary::multiply, x.data(), &weights[first], std::span(weighted).first(x.size()));
    sums[j] += simd::dot(x, &weights[first]);
    squares[j] += simd::dot(x, weighted.data());
  });
  for (std::size_t j = 1; j < design.size(); ++j) {
    means[j] = origins[j] + sums[j] / total;
    const double variance = squares[j] / total - square(sums[j] / total);
    if (variance > 0) scales[j] = std::sqrt(variance);
  }

  for_each_piece(design, rows, [&](std::size_t j, std::size_t first, std::span<double> x) {
    simd::apply(simd::Binary::subtract, x.data(), means[j], x);
    simd::apply(simd::Binary::multiply, x.data(), 1 / scales[j], x);
    const std::span<Real> column = values.tile().column(j);
    std::ranges::transform(x, &column[first], [](double value) { return static_cast<Real>(value); });
    if (first == 0) std::ranges::fill(column.subspan(rows), Real{0});
  });
}

template struct StandardColumns<float>;
template struct StandardColumns<double>;

}  // namespace simrun::learners
