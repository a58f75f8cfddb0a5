// The rows of a GLM or GAM, laid out for repeated passes.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "learners/model_matrix.hpp"
#include "learners/sparse_rows.hpp"
#include "learners/spec.hpp"

namespace simrun::learners {

// A linear or logistic model, penalised where it has s() terms, on rows in groups.
struct Regression {
  // At most a block of rows, all of one group.
  struct Piece {
    std::size_t first;
    std::size_t count;
    // Logistic fits pass over the rows many times, so keep them in single precision, which halves both the
    // arithmetic and the traffic from memory. Double precision is made afresh when it is wanted.
    std::optional<TileBuffer<float>> rounded = {};
    // Of a sparse design, in place of that: its entries, and a tile of the outcome and the weights.
    std::optional<SparseRows> sparse = {};
    std::optional<TileBuffer<double>> response = {};
  };

  // The weights are empty, or have a mean of one. `starts` has each group's first row, then the number of
  // rows.
  Regression(const formula::Design& design, Family family, std::span<const double> outcome,
             std::span<const double> weights, std::span<const std::size_t> starts);

  simd::Tile<double> exact(const Piece& piece, const TileBuffer<double>& buffer) const {
    return matrix.fill(piece.first, piece.count, buffer);
  }
  static simd::Tile<float> rounded(const Piece& piece) {
    return piece.rounded ? piece.rounded->tile() : simd::Tile<float>();
  }

  // The columns of a tile after the design's.
  std::size_t outcome_column() const { return size; }
  std::size_t weight_column() const { return size + 1; }

  const formula::Design& design;
  Family family;
  std::span<const double> outcome;
  std::span<const double> weights;
  std::size_t size;
  bool is_sparse;
  std::vector<formula::Penalty> penalties;
  ModelMatrix matrix;
  std::vector<std::vector<Piece>> groups;
};

}  // namespace simrun::learners
