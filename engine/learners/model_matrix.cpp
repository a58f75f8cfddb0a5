#include "learners/model_matrix.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "simd/sums.hpp"

namespace simrun::learners {
namespace {

ModelMatrix::Piece raw_piece(const formula::Design& design, std::span<const ModelMatrix::Extra> extras,
                             std::size_t first, std::size_t count) {
  ModelMatrix::Piece piece{first, count, TileBuffer<double>(design.size() + extras.size(), count)};
  const simd::Tile<double>& tile = piece.buffer.tile();
  design.fill(first, count, tile.data, tile.stride);
  for (std::size_t j = 0; j < extras.size(); ++j) {
    double* column = tile.column(design.size() + j).data();
    if (extras[j].values.empty()) {
      std::fill_n(column, count, 1.0);
    } else {
      std::copy_n(&extras[j].values[first], count, column);
    }
  }
  return piece;
}

void centre_and_pad(const ModelMatrix::Piece& piece, std::span<const double> centres) {
  for (std::size_t j = 0; j < centres.size(); ++j) {
    const std::span<double> column = piece.buffer.tile().column(j);
    if (centres[j] != 0)
      simd::apply(simd::Binary::subtract, column.data(), centres[j], column.first(piece.count));
    std::fill(column.begin() + static_cast<std::ptrdiff_t>(piece.count), column.end(), 0.0);
  }
}

}  // namespace

ModelMatrix::ModelMatrix(const formula::Design& design, std::span<const Extra> extras,
                         std::span<const std::size_t> starts)
    : groups_(starts.size() - 1), centres_(design.size() + extras.size()) {
  // The means of the first rows are central enough, and save a pass.
  if (design.has_intercept()) {
    const Piece sample = raw_piece(design, extras, 0, std::min(starts.back(), simd::kRowStep));
    for (std::size_t j = 1; j < centres_.size(); ++j) {
      if (j >= design.size() && !extras[j - design.size()].centred) continue;
      centres_[j] =
          simd::sum(sample.buffer.tile().column(j).first(sample.count)) / static_cast<double>(sample.count);
    }
  }
  parallel_for(groups_.size(), [&](std::size_t group) {
    const std::size_t end = starts[group + 1];
    groups_[group].reserve(ceil_div(end - starts[group], simd::kBlock));
    for (std::size_t first = starts[group]; first < end; first += simd::kBlock) {
      groups_[group].push_back(raw_piece(design, extras, first, std::min(simd::kBlock, end - first)));
      centre_and_pad(groups_[group].back(), centres_);
    }
  });
}

}  // namespace simrun::learners
