#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace simrun::quadrature {

// The weights of some of an axis's points, which make a mean over one trial arm's participants.
struct Term {
  std::size_t point = 0;
  double weight = 1;
};
using Weights = std::vector<Term>;

// The values of one participant variable at which the index is evaluated. All trials share them
// and differ only in their weights.
class Axis {
 public:
  // For a variable that the index does not read.
  static Axis unread();
  static Axis binary();
  // For N(mean, sd^2) with any of these means: the trapezoid rule, with a step of `step` standard
  // deviations halved `refinements` times. Unlike Gauss-Hermite it loses little at a spline's knots.
  static Axis normal(std::vector<double> means, double sd, double step, std::size_t refinements);

  const std::vector<double>& points() const { return points_; }

  // Whether the weights are only approximate, so that refinement helps.
  bool approximate() const { return kind_ == Kind::lattice; }

  // For each value of the variable's parameter. The rough rule, for estimating the error, skips
  // every other point and stops sooner in the tails.
  std::vector<Weights> weights(std::span<const double> parameters, bool rough = false) const;

 private:
  enum class Kind { unread, binary, atoms, lattice };

  Axis(Kind kind, std::vector<double> points) : kind_(kind), points_(std::move(points)) {}
  Weights weights_at(double parameter, bool rough) const;

  Kind kind_;
  std::vector<double> points_;
  double sd_ = 0;
  double reach_ = 0;  // in standard deviations
};

// Sums out the slowest axis of an array, once for each set of weights, and puts the sums on a new
// fastest axis. Doing that for every axis in turn therefore keeps their order.
std::vector<double> contract(std::span<const double> array, std::size_t points,
                             const std::vector<Weights>& weights);

}  // namespace simrun::quadrature
