#pragma once

#include <cstddef>
#include <memory>

#include "core/numbers.hpp"
#include "simd/elementwise.hpp"
#include "simd/matrix.hpp"

namespace simrun::learners {

// Memory for one tile, not initialised, with columns that start on cache lines.
template <class Real>
class TileBuffer {
 public:
  explicit TileBuffer(std::size_t columns, std::size_t rows = simd::kBlock) {
    constexpr std::size_t kLine = 64;
    rows = round_up(rows, simd::kRowStep);
    // One more line per column, since strides of a power of two crowd the cache's sets.
    const std::size_t stride = rows + kLine / sizeof(Real);
    std::size_t space = columns * stride * sizeof(Real) + kLine;
    memory_.reset(new Real[space / sizeof(Real)]);
    void* start = memory_.get();
    tile_ = {static_cast<Real*>(std::align(kLine, space - kLine, start, space)), rows, columns, stride};
  }

  const simd::Tile<Real>& tile() const { return tile_; }
  // Its first rows.
  simd::Tile<Real> tile(std::size_t rows) const { return {tile_.data, rows, tile_.columns, tile_.stride}; }

 private:
  std::unique_ptr<Real[]> memory_;
  simd::Tile<Real> tile_;
};

}  // namespace simrun::learners
