#include "effects/ancova.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "effects/banded_matrix.hpp"
#include "learners/cholesky.hpp"
#include "simd/sums.hpp"

namespace simrun::effects {
namespace {

// Divides each row's weight by 1 - leverage or its square. `inverse` is that of X'X, with the treatment last.
void correct_for_leverage(simd::Tile<double> x, const Eigen::MatrixXd& inverse, Sandwich sandwich,
                          std::span<double> weights) {
  constexpr double kNearZero = 1e-9;
  const learners::TileBuffer<double> buffer(x.columns, x.rows);
  const simd::Tile<double> solved = buffer.tile();
  simd::multiply(x, inverse.data(), solved);
  std::array<double, simd::kBlock> leverage = {};
  for (std::size_t j = 0; j < x.columns; ++j)
    simd::multiply_add(x.column(j).data(), solved.column(j).data(), leverage.data(),
                       std::span(leverage).first(x.rows));
  const double total = inverse(inverse.rows() - 1, inverse.cols() - 1);
  for (std::size_t i = 0; i < x.rows; ++i) {
    const double rest = 1 - leverage[i];
    if (rest > kNearZero) {
      weights[i] /= sandwich == Sandwich::hc2 ? rest : square(rest);
    } else {
      // A row that is fitted exactly, as when it is alone in its category, is harmless if the effect ignores
      // it.
      weights[i] = weights[i] < kNearZero * total ? 0 : kNaN;
    }
  }
}

// Only the lower triangle is filled.
Eigen::MatrixXd gram_of(const BandedMatrix& matrix) {
  const std::size_t size = matrix.tile_columns();
  Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(matrix.columns(), matrix.columns()), part(size, size);
  for (const BandedMatrix::Group& group : matrix.groups()) {
    part.setZero();
    matrix.for_tiles(group, [&](simd::Tile<double> tile) { simd::add_gram(tile, nullptr, part.data()); });
    for (std::size_t j = 0; j < size; ++j) {
      for (std::size_t i = j; i < size; ++i)
        gram(matrix.column_of(group, i), matrix.column_of(group, j)) += part(i, j);
    }
  }
  return gram;
}

// The weighted Gram matrix of the two residuals. `combinations` of the columns give the root of the weight,
// and then the residuals.
std::array<double, 4> meat_of(const BandedMatrix& matrix, const Eigen::MatrixXd& combinations,
                              const learners::Cholesky& factor, Sandwich sandwich) {
  const std::size_t size = matrix.tile_columns(), regressors = sandwich == Sandwich::hc0 ? 0 : size - 2;
  const Eigen::MatrixXd inverse = regressors == 0 ? Eigen::MatrixXd() : factor.inverse();
  Eigen::MatrixXd own_combinations(size, 3), own_inverse(regressors, regressors);
  const learners::TileBuffer<double> buffer(3);
  std::array<double, 4> meat = {};
  for (const BandedMatrix::Group& group : matrix.groups()) {
    for (std::size_t i = 0; i < size; ++i)
      own_combinations.row(i) = combinations.row(matrix.column_of(group, i));
    for (std::size_t j = 0; j < regressors; ++j) {
      for (std::size_t i = 0; i < regressors; ++i)
        own_inverse(i, j) = inverse(matrix.column_of(group, i), matrix.column_of(group, j));
    }
    matrix.for_tiles(group, [&](simd::Tile<double> tile) {
      const simd::Tile<double> parts = buffer.tile(tile.rows);
      simd::multiply(tile, own_combinations.data(), parts);
      simd::apply(simd::Binary::multiply, parts.data, parts.data, parts.column(0));
      if (regressors > 0)
        correct_for_leverage(tile.slice(0, regressors), own_inverse, sandwich, parts.column(0));
      simd::add_gram(parts.slice(1, 2), parts.data, meat.data());
    });
  }
  return meat;
}

}  // namespace

// By Frisch, Waugh and Lovell: with z the part of the treatment that `adjust` does not explain, an effect
// is z'y / z'z, and its sandwich variance the sum of (z residual)^2 / (z'z)^2.
TrialEffect ancova_effect(std::span<const double> g, std::span<const double> y,
                          std::span<const double> treated, const formula::Design& adjust, Sandwich sandwich) {
  if (std::isnan(simd::sum(y))) {
    if (std::isnan(simd::sum(g))) return {};
    const TrialEffect alone = ancova_effect(g, g, treated, adjust, sandwich);
    return {.alpha = alone.alpha, .var_alpha = alone.var_alpha};
  }
  const std::size_t z = adjust.size(), size = z + 3;
  const BandedMatrix matrix(adjust, std::array{treated, g, y});
  const Eigen::MatrixXd gram = gram_of(matrix);

  const learners::Cholesky factor(gram.topLeftCorner(z + 1, z + 1));
  const auto rank =
      static_cast<std::size_t>(std::count(factor.dropped().begin(), factor.dropped().end(), false));
  if (factor.dropped()[z] || g.size() <= rank) return {};

  // These combinations of the columns give z / z'z and the two residuals.
  Eigen::MatrixXd combinations = Eigen::MatrixXd::Zero(size, 3);
  combinations.col(0).head(z + 1) = factor.solve(Eigen::VectorXd::Unit(z + 1, z));
  for (const std::size_t k : {1, 2}) {
    combinations.col(k).head(z + 1) = -factor.solve(gram.row(z + k).head(z + 1).transpose());
    combinations(z + k, k) = 1;
  }
  const std::array<double, 4> meat = meat_of(matrix, combinations, factor, sandwich);
  return {-combinations(z, 1), -combinations(z, 2), meat[0], meat[3], meat[1]};
}

}  // namespace simrun::effects
