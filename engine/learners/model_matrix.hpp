#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "formula/design.hpp"
#include "learners/tile_buffer.hpp"

namespace simrun::learners {

// A design's columns, then some extra ones, stored as tiles that each lie within one group of rows.
// With an intercept the others are roughly centred, which keeps their Gram matrix well conditioned.
class ModelMatrix {
 public:
  struct Extra {
    std::span<const double> values;  // empty for ones
    bool centred = false;
  };

  struct Piece {
    std::size_t first;  // row of the design
    std::size_t count;  // rows before the padding of zeros
    TileBuffer<double> buffer;
  };

  // `starts` has each group's first row, and then the number of rows.
  ModelMatrix(const formula::Design& design, std::span<const Extra> extras,
              std::span<const std::size_t> starts);

  std::size_t groups() const { return groups_.size(); }
  std::span<const Piece> group(std::size_t number) const { return groups_[number]; }
  // What was subtracted from each column.
  std::span<const double> centres() const { return centres_; }

 private:
  std::vector<std::vector<Piece>> groups_;
  std::vector<double> centres_;
};

}  // namespace simrun::learners
