#include "effects/ancova.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "learners/cholesky.hpp"
#include "learners/model_matrix.hpp"
#include "simd/sums.hpp"

namespace simrun::effects {

// By Frisch, Waugh and Lovell: with z the part of the treatment that `adjust` does not explain, an effect
// is z'y / z'z, and its sandwich variance the sum of (z residual)^2 / (z'z)^2.
TrialEffect ancova_effect(std::span<const double> g, std::span<const double> y,
                          std::span<const double> treated, const formula::Design& adjust) {
  if (std::isnan(simd::sum(y))) {
    if (std::isnan(simd::sum(g))) return {};
    const TrialEffect alone = ancova_effect(g, g, treated, adjust);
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
  std::array<double, 4> sandwich = {};
  for (const learners::TileBuffer<double>& rows : tiles) {
    const simd::Tile<double> parts = buffer.tile(rows.tile().rows);
    simd::multiply(rows.tile(), combinations.data(), parts);
    simd::apply(simd::Binary::multiply, parts.data, parts.data, parts.column(0));
    simd::add_gram(parts.slice(1, 2), parts.data, sandwich.data());
  }
  return {-combinations(z, 1), -combinations(z, 2), sandwich[0], sandwich[3], sandwich[1]};
}

}  // namespace simrun::effects
