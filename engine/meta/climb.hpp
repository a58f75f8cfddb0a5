// Newton's method in a trust region (Nocedal and Wright 2006, Numerical Optimization, ch. 4), for a few
// parameters. The derivatives are central differences, which a vector kernel evaluates for the price of one
// value; closed forms would lose their digits where a trial has no sampling error.
#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

namespace simrun::meta {

template <int Size>
struct Summit {
  using Point = Eigen::Matrix<double, Size, 1>;
  Point point;
  double value;
};

// The function near one point, as a quadratic.
template <int Size>
struct LocalShape {
  using Point = typename Summit<Size>::Point;
  // The centre, and a pair of opposite points along each axis and each diagonal.
  static constexpr std::size_t kPoints = 1 + Size * (Size + 1);

  template <class Function>
  LocalShape(const Function& function, const Point& centre, const Point& spacing) {
    std::array<Point, kPoints> points;
    points.fill(centre);
    for (int i = 0, at = 1; i < Size; ++i) {
      for (int j = i; j >= 0; --j, at += 2) {
        for (const int axis : {i, j}) {
          points[at][axis] = centre[axis] + spacing[axis];
          points[at + 1][axis] = centre[axis] - spacing[axis];
        }
      }
    }
    const std::array<double, kPoints> values = function(points);
    value = values[0];
    Point falls;
    for (int i = 0, at = 1; i < Size; ++i) {
      slope[i] = (values[at] - values[at + 1]) / (2 * spacing[i]);
      falls[i] = 2 * value - values[at] - values[at + 1];
      for (int j = i; j >= 0; --j, at += 2) {
        const double both = 2 * value - values[at] - values[at + 1];
        const double fall = i == j ? both : (both - falls[i] - falls[j]) / 2;
        curvature(i, j) = curvature(j, i) = fall / (spacing[i] * spacing[j]);
      }
    }
  }

  bool finite() const { return std::isfinite(value + slope.sum() + curvature.sum()); }

  double value;
  Point slope;
  Eigen::Matrix<double, Size, Size> curvature;  // minus the second derivatives
};

// The local maximum uphill of `start`, for a log likelihood whose parameters are of order one or less.
// `function` takes an array of points, and may give minus infinity. The climb ends with the step that would
// gain less than `tolerance`.
template <int Size, class Function>
Summit<Size> climb(const Function& function, const typename Summit<Size>::Point& start, double tolerance) {
  using Point = typename Summit<Size>::Point;
  constexpr int kMostSteps = 200;
  constexpr double kWidestSpacing = 2e-4;
  constexpr double kSpacingInErrors = 2e-3;

  Point point = start;
  LocalShape<Size> here(function, point, Point::Constant(kWidestSpacing));
  double reach = 0.25;
  for (int count = 0; count < kMostSteps && here.finite(); ++count) {
    Eigen::SelfAdjointEigenSolver<Eigen::Matrix<double, Size, Size>> axes;
    axes.computeDirect(here.curvature);
    Point step = axes.eigenvectors().transpose() * here.slope;
    double gain = 0;
    for (int k = 0; k < Size; ++k) {
      const double slope = step[k], curvature = axes.eigenvalues()[k];
      step[k] = std::abs(slope) < curvature * reach ? slope / curvature : std::copysign(reach, slope);
      gain += step[k] * (slope - curvature * step[k] / 2);
    }
    const Point next = point + axes.eigenvectors() * step;
    if (gain < tolerance) return {next, here.value + gain};

    const Point errors = here.curvature.diagonal().cwiseAbs().cwiseSqrt().cwiseInverse();
    const LocalShape<Size> there(function, next, (kSpacingInErrors * errors).cwiseMin(kWidestSpacing));
    const double length = step.cwiseAbs().maxCoeff();
    const double achieved = there.finite() ? (there.value - here.value) / gain : -1;
    reach = achieved > 0.25 ? std::max(reach, 2 * length) : length / 3;
    if (achieved <= 0) continue;
    point = next;
    here = there;
  }
  return {point, here.value};
}

}  // namespace simrun::meta
