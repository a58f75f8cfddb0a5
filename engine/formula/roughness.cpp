#include "formula/roughness.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>

namespace simrun::formula {

SplineBasis by_roughness(const SplineBasis& basis) {
  const std::size_t size = basis.size(), pieces = basis.pieces();
  Eigen::MatrixXd products = Eigen::MatrixXd::Zero(size, size);
  for (std::size_t piece = 1; piece + 1 < pieces; ++piece) {
    const double h = basis.breaks[piece] - basis.breaks[piece - 1];
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j < size; ++j) {
        const auto &a = basis.coefficients[i * pieces + piece], &b = basis.coefficients[j * pieces + piece];
        products(i, j) +=
            h * (4 * a[2] * b[2] + h * (6 * (a[2] * b[3] + a[3] * b[2]) + h * 12 * a[3] * b[3]));
      }
    }
  }
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(products);
  const double rounding = 1e-15 * solver.eigenvalues()(size - 1);

  SplineBasis rotated{basis.breaks, {}, {}};
  for (std::size_t j = 0; j < size; ++j) {
    const PiecewiseCubic function = basis.combination({solver.eigenvectors().col(j).data(), size});
    rotated.coefficients.insert(rotated.coefficients.end(), function.pieces.begin(), function.pieces.end());
    rotated.roughness.push_back(j == 0 ? 0 : std::max(solver.eigenvalues()(j), rounding));
  }
  rotated.line.assign(size, 0);
  rotated.line[0] = 1 / rotated.coefficients[0][1];
  return rotated;
}

}  // namespace simrun::formula
