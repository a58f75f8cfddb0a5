#pragma once

#include <cstddef>
#include <span>

// Products of tall, thin matrices, a tile of rows at a time, for Real = float or double.
namespace simrun::simd {

// A tile's rows come in multiples of this; pad with zeros.
inline constexpr std::size_t kRowStep = 64;

// At most kBlock rows. Column j starts at data + j * stride.
template <class Real>
struct Tile {
  Real* data = nullptr;
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::size_t stride = 0;

  std::span<Real> column(std::size_t j) const { return {data + j * stride, rows}; }
  Tile slice(std::size_t first, std::size_t count) const {
    return {data + first * stride, rows, count, stride};
  }
};

// Adds a'b to `sums`, which is column-major with a.columns rows.
void add_cross(Tile<float> a, Tile<float> b, double* sums);
void add_cross(Tile<double> a, Tile<double> b, double* sums);

// Adds x' diag(weights) x to the lower triangle of the column-major `sums`; what it leaves above
// the diagonal means nothing. Null weights are ones.
void add_gram(Tile<float> x, const float* weights, double* sums);
void add_gram(Tile<double> x, const double* weights, double* sums);

// out = x * coefficients, which are column-major with x.columns rows.
void multiply(Tile<float> x, const float* coefficients, Tile<float> out);
void multiply(Tile<double> x, const double* coefficients, Tile<double> out);

}  // namespace simrun::simd
