#pragma once

#include <cstddef>
#include <vector>

namespace simrun::quadrature {

// The distribution of a parameter across trials.
struct Law {
  enum class Shape { uniform, normal };

  static Law uniform(double min, double max) { return {Shape::uniform, (min + max) / 2, (max - min) / 2}; }
  static Law normal(double mean, double sd) { return {Shape::normal, mean, sd}; }

  Shape shape = Shape::normal;
  double centre = 0;
  double spread = 0;  // half the range, or the standard deviation
};

// A mean as a weighted sum. The weights add up to 1.
struct Rule {
  std::vector<double> nodes;
  std::vector<double> weights;

  std::size_t size() const { return nodes.size(); }
};

// Gauss-Legendre or Gauss-Hermite, exact for polynomials of degree below 2 * order. A law without
// spread gets one node.
Rule gauss_rule(const Law& law, std::size_t order);

// The same with 1.5^level times the nodes.
Rule gauss_rule(const Law& law, std::size_t order, std::size_t level);

// The mean of expit(x) for x ~ N(mean, sd^2), to a relative error of about 1e-10.
double logistic_normal_mean(double mean, double sd);

}  // namespace simrun::quadrature
