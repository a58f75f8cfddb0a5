#include "effects/ancova.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "learners/cholesky.hpp"
#include "learners/model_matrix.hpp"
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
  const learners::ModelMatrix matrix(adjust, {{treated, true}, {g, true}, {y, true}}, g.size());
  Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(size, size);
  std::vector<learners::TileBuffer<double>> tiles;
  tiles.reserve(ceil_div(g.size(), simd::kBlock));
  for (std::size_t first = 0; first < g.size(); first += simd::kBlock) {
    const std::size_t count = std::min(simd::kBlock, g.size() - first);
    simd::add_gram(matrix.fill(first, count, tiles.emplace_back(size, count)), nullptr, gram.data());
  }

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
  const learners::TileBuffer<double> buffer(3, std::min(g.size(), simd::kBlock));
  std::array<double, 4> meat = {};
  const Eigen::MatrixXd inverse = sandwich == Sandwich::hc0 ? Eigen::MatrixXd() : factor.inverse();
  for (const learners::TileBuffer<double>& rows : tiles) {
    const simd::Tile<double> parts = buffer.tile(rows.tile().rows);
    simd::multiply(rows.tile(), combinations.data(), parts);
    simd::apply(simd::Binary::multiply, parts.data, parts.data, parts.column(0));
    if (sandwich != Sandwich::hc0)
      correct_for_leverage(rows.tile().slice(0, z + 1), inverse, sandwich, parts.column(0));
    simd::add_gram(parts.slice(1, 2), parts.data, meat.data());
  }
  return {-combinations(z, 1), -combinations(z, 2), meat[0], meat[3], meat[1]};
}

}  // namespace simrun::effects
