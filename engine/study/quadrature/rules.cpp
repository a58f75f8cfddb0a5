#include "study/quadrature/rules.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/numbers.hpp"

namespace simrun::quadrature {
namespace {

// The orthonormal polynomials of either standard law satisfy x p(k) = a(k + 1) p(k + 1) + a(k) p(k - 1).
double recurrence(Law::Shape shape, std::size_t degree) {
  const auto k = static_cast<double>(degree);
  if (degree == 0) return 0;
  return shape == Law::Shape::normal ? std::sqrt(k) : k / std::sqrt(4 * k * k - 1);
}

struct Polynomials {
  std::size_t roots_above = 0;  // of the last one, counted by Sturm's sign changes
  double sum_of_squares = 0;    // of all but the last
};

Polynomials polynomials_at(double x, Law::Shape shape, std::size_t order) {
  Polynomials result;
  double previous = 0;
  double current = 1;
  for (std::size_t k = 0; k < order; ++k) {
    const double next = (x * current - recurrence(shape, k) * previous) / recurrence(shape, k + 1);
    result.sum_of_squares += square(current);
    result.roots_above += (next < 0) != (current < 0);
    previous = current;
    current = next;
  }
  return result;
}

}  // namespace

Rule gauss_rule(const Law& law, std::size_t order) {
  if (law.spread == 0) return {{law.centre}, {1}};
  Rule rule;
  for (std::size_t i = 0; i < order; ++i) {
    double high = 2 * std::sqrt(static_cast<double>(order));
    double low = -high;
    for (int halving = 0; halving < 60; ++halving) {
      const double middle = (low + high) / 2;
      (polynomials_at(middle, law.shape, order).roots_above >= order - i ? low : high) = middle;
    }
    rule.nodes.push_back(law.centre + law.spread * low);
    rule.weights.push_back(1 / polynomials_at(low, law.shape, order).sum_of_squares);
  }
  return rule;
}

Rule gauss_rule(const Law& law, std::size_t order, std::size_t level) {
  return gauss_rule(law, static_cast<std::size_t>(std::ceil(order * std::pow(1.5, level))));
}

// Trapezoid rules, whose error falls as exp(-2 pi distance / step) with the distance of expit's poles.
double logistic_normal_mean(double mean, double sd) {
  constexpr double kStep = 0.6;
  double sum = 0;
  if (sd <= 8) {
    const double step = kStep / std::max(1.0, sd);
    // Where expit is nearly exp, the integrand peaks at sd rather than at 0.
    const auto count = static_cast<int>((14 + sd) / step);
    for (int i = 0; i <= count; ++i) {
      const double z = i * step - 7;
      sum += std::exp(-z * z / 2) / (1 + std::exp(-mean - sd * z));
    }
    return sum * step / std::sqrt(2 * std::numbers::pi);
  }
  // It is also P(x > L) for a logistic L, and here L is the narrower of the two.
  for (int i = -100; i <= 100; ++i) {
    const double logistic = i * kStep;
    sum += std::erfc((logistic - mean) / (sd * std::numbers::sqrt2)) / square(std::cosh(logistic / 2));
  }
  return sum * kStep / 8;
}

}  // namespace simrun::quadrature
