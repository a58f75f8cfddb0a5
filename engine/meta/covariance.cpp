#include "meta/covariance.hpp"

#include <algorithm>
#include <cmath>

#include "simd/bootstrap.hpp"

namespace simrun::meta {

Covariance nearest_positive_definite(const Covariance& matrix) {
  if (std::abs(matrix.correlation()) < simd::kLargestKeptCorrelation) return matrix;
  const double centre = (matrix.var_alpha + matrix.var_beta) / 2;
  const double half_gap = (matrix.var_alpha - matrix.var_beta) / 2;
  const double radius = std::hypot(half_gap, matrix.cov);
  const double largest = centre + radius;
  if (!(largest > 0)) return {kNaN, kNaN, kNaN};

  // The rank-one part keeps its diagonal; the raised eigenvalue only pulls the correlation inside (-1, 1).
  const double floor = simd::kRaisedEigenvalue * largest;
  const double var_alpha = std::max(floor, largest * (radius + half_gap) / (2 * radius));
  const double var_beta = std::max(floor, largest * (radius - half_gap) / (2 * radius));
  const double cov = (1 - simd::kRaisedEigenvalue) * matrix.cov;
  const double correlation = cov / std::hypot(cov, 2 * radius * std::sqrt(simd::kRaisedEigenvalue));
  return {var_alpha, var_beta, correlation * std::sqrt(var_alpha) * std::sqrt(var_beta)};
}

}  // namespace simrun::meta
