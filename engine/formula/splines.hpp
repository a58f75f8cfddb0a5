// B-splines (de Boor 1978, A Practical Guide to Splines) and natural splines, with R's knots and columns.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "formula/formula.hpp"
#include "formula/predictor.hpp"
#include "simd/sums.hpp"

namespace simrun::formula {

// Functions that sum to one, of which only `width` neighbours are not zero in a piece. Piece i runs from
// origins[i] to the next, and the outer pieces go on for ever.
struct LocalBasis {
  std::size_t width = 0;
  std::vector<double> origins = {};
  std::vector<std::size_t> first_functions = {};
  std::vector<std::array<double, 4>> cubics = {};  // piece by piece, in the distance from the origin
};

// One function for each of these ascending values.
LocalBasis indicators(std::vector<double> values);

// Basis functions as piecewise cubics that share their breaks.
struct SplineBasis {
  std::vector<double> breaks;
  std::vector<std::array<double, 4>> coefficients;  // function by function, piece by piece
  std::vector<double> roughness;  // for s(): the integral of each function's squared second derivative
  std::vector<double> line = {};  // the weights that give x - breaks[0]; empty if none do
  LocalBasis local = {};          // for bs(): the same functions after the first B-spline, which R leaves out

  std::size_t pieces() const { return breaks.size() + 1; }
  std::size_t size() const { return coefficients.size() / pieces(); }

  PiecewiseCubic combination(std::span<const double> weights) const;
};

// R's ns() or bs() for these values, or for s() the natural splines on up to k quantile knots, less
// the constant. Empty when the values are all the same and no boundary is given.
SplineBasis spline_basis(const Variable& variable, std::span<const double> values, simd::Range range);

}  // namespace simrun::formula
