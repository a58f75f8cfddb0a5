#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

namespace simrun::simd {

// Piecewise cubics that share their breaks, laid out for the kernel. Piece 0 lies below breaks[0] and
// piece i from breaks[i - 1] on; each is a polynomial in the distance from its origin, the break at
// its left (breaks[0] for piece 0).
template <class Real>
struct Cubics {
  // Up to this many pieces are looked up within registers.
  static constexpr std::size_t kFewPieces = 16;

  // `coefficients` holds, function by function and piece by piece, those of 1, t, t^2 and t^3.
  Cubics(std::span<const double> breaks, std::span<const std::array<double, 4>> coefficients);

  std::size_t pieces;
  std::size_t functions;
  std::size_t width;          // of a table: `pieces`, padded to kFewPieces
  std::vector<Real> origins;  // padded with NaN, which no value reaches
  // The breaks that a binary search compares with at depth d start at d * kFewPieces.
  std::array<Real, 4 * kFewPieces> search = {};
  std::vector<Real> by_power;  // function by function, one table for each power
  std::vector<Real> by_piece;  // in the order given
};

// Function j's values start at out + j * stride.
void evaluate(const Cubics<float>& cubics, std::span<const float> x, float* out, std::size_t stride = 0);
void evaluate(const Cubics<double>& cubics, std::span<const double> x, double* out, std::size_t stride = 0);

}  // namespace simrun::simd
