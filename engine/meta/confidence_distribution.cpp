#include "meta/confidence_distribution.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

namespace simrun::meta {
namespace {

// A rank-one lattice in three dimensions, of Korobov's form (1, a, a^2).
constexpr std::size_t kLatticeSize = 2039;
constexpr std::array<std::size_t, 3> kLatticeSteps = {1, 653, 653 * 653 % kLatticeSize};

// Nodes are spread as a logistic distribution that is wider than the target, and weighted back to it.
// That reaches tail probabilities of 1e-8 with few nodes, and needs no quantile function.
constexpr double kLogisticScale = 0.85;

struct Node {
  double value;
  double weight;  // up to a constant
};

template <class Target>
std::vector<Node> logistic_nodes(const Target& target) {
  std::vector<Node> nodes(kLatticeSize);
  for (std::size_t i = 0; i < kLatticeSize; ++i) {
    const double u = (static_cast<double>(i) + 0.5) / kLatticeSize;
    nodes[i] = target(kLogisticScale * std::log(u / (1 - u)));
    nodes[i].weight /= u * (1 - u);
  }
  return nodes;
}

const std::vector<Node>& normal_nodes() {
  static const std::vector<Node> nodes = logistic_nodes([](double x) {
    return Node{x, std::exp(-x * x / 2)};
  });
  return nodes;
}

std::vector<Node> chi_squared_nodes(double degrees) {
  const double sd_of_log = std::sqrt(2 / degrees + 2 / square(degrees));
  return logistic_nodes([=](double x) {
    const double ratio = std::exp(sd_of_log * x);
    return Node{degrees * ratio, std::exp(degrees / 2 * (sd_of_log * x - ratio + 1))};
  });
}

Covariance swapped(const Covariance& matrix) { return {matrix.var_beta, matrix.var_alpha, matrix.cov}; }

// Bartlett's decomposition: the variance of alpha, the variance of beta about its regression on alpha,
// and the slope have independent pivots.
Covariance solve_pivots(const Covariance& observed, double degrees, double marginal, double residual,
                        double normal) {
  // The floor keeps effects that lie exactly on a line just inside the boundary.
  const double unexplained = std::max(observed.determinant() / observed.var_alpha, 1e-12 * observed.var_beta);
  const double var_alpha = degrees * observed.var_alpha / marginal;
  const double var_residual = degrees * unexplained / residual;
  const double slope =
      observed.cov / observed.var_alpha + normal * std::sqrt(var_residual / (degrees * observed.var_alpha));
  return {var_alpha, var_residual + square(slope) * var_alpha, slope * var_alpha};
}

}  // namespace

ConfidenceDistribution confidence_distribution(const Covariance& observed, const Covariance& sampling,
                                               double degrees_of_freedom) {
  const std::vector<Node> marginals = chi_squared_nodes(degrees_of_freedom);
  const std::vector<Node> residuals = chi_squared_nodes(degrees_of_freedom - 1);
  const std::vector<Node>& normals = normal_nodes();
  // Turning the lattice with the data makes a change of sign in one effect mirror the result exactly.
  const double sign = observed.cov < 0 ? -1 : 1;

  ConfidenceDistribution result;
  result.inside.reserve(2 * kLatticeSize);
  double total = 0;
  for (std::size_t i = 0; i < kLatticeSize; ++i) {
    const auto pick = [&](const std::vector<Node>& nodes, std::size_t axis) {
      return nodes[(i * kLatticeSteps[axis] + axis * kLatticeSize / 3) % kLatticeSize];
    };
    const Node marginal = pick(marginals, 0);
    const Node residual = pick(residuals, 1);
    const Node normal = pick(normals, 2);
    const double weight = marginal.weight * residual.weight * normal.weight;
    const auto solve = [&](const Covariance& matrix) {
      return solve_pivots(matrix, degrees_of_freedom, marginal.value, residual.value, sign * normal.value);
    };
    // Both orders of the effects, so that neither is favoured.
    for (const Covariance& between :
         {solve(observed) - sampling, swapped(solve(swapped(observed))) - sampling}) {
      total += weight;
      if (const double rho = between.correlation(); std::abs(rho) < 1) {
        result.inside.push_back({rho, weight});
      } else {
        (between.cov < 0 ? result.below : result.above) += weight;
      }
    }
  }
  std::ranges::sort(result.inside, {}, &WeightedCorrelation::rho);
  for (WeightedCorrelation& point : result.inside) point.weight /= total;
  result.below /= total;
  result.above /= total;
  return result;
}

}  // namespace simrun::meta
