#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "formula/design.hpp"
#include "learners/tile_buffer.hpp"

namespace simrun::learners {

// The mean of the first few values, which is central enough for a Gram matrix and saves a pass.
double rough_mean(std::span<const double> values);

// A design's columns and then some extra ones, made a tile at a time. With an intercept the design's others
// are roughly centred, which keeps their Gram matrix well conditioned; a sparse design keeps its zeros
// instead.
class ModelMatrix {
 public:
  // An empty extra column stands for ones.
  ModelMatrix(const formula::Design& design, std::vector<std::span<const double>> extras, std::size_t rows);

  std::size_t columns() const { return design_.size() + extras_.size(); }
  // What is subtracted from each of the design's columns.
  std::span<const double> centres() const { return centres_; }

  // Rows first, ..., first + count - 1, padded with zeros.
  simd::Tile<double> fill(std::size_t first, std::size_t count, const TileBuffer<double>& buffer) const;

 private:
  const formula::Design& design_;
  std::vector<std::span<const double>> extras_;
  std::vector<double> centres_;
};

}  // namespace simrun::learners
