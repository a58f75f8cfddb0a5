// A maximiser for a few parameters (Nelder and Mead 1965, Comput. J. 7:308).
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>

namespace simrun::meta {

template <std::size_t Size>
struct Peak {
  std::array<double, Size> point;
  double value;
};

// Nelder and Mead's simplex search, which needs no derivatives and tolerates values of minus infinity.
// It stops when the values at the simplex's corners agree to `tolerance`.
template <std::size_t Size>
Peak<Size> maximise(const std::function<double(const std::array<double, Size>&)>& function,
                    const std::array<double, Size>& start, double step, double tolerance) {
  constexpr int kMostSteps = 1000;
  using Point = std::array<double, Size>;
  const auto towards = [&](Point from, const Point& to, double share) {
    for (std::size_t k = 0; k < Size; ++k) from[k] += share * (to[k] - from[k]);
    return Peak<Size>{from, function(from)};
  };
  const auto higher = [](const Peak<Size>& a, const Peak<Size>& b) { return a.value > b.value; };

  std::array<Peak<Size>, Size + 1> corners;
  for (std::size_t i = 0; i <= Size; ++i) {
    Point point = start;
    if (i < Size) point[i] += step;
    corners[i] = {point, function(point)};
  }
  for (int count = 0; count < kMostSteps; ++count) {
    std::sort(corners.begin(), corners.end(), higher);
    Peak<Size>& worst = corners.back();
    if (!(corners[0].value - worst.value > tolerance)) break;

    Point centroid{};
    for (std::size_t i = 0; i < Size; ++i) {
      for (std::size_t k = 0; k < Size; ++k) centroid[k] += corners[i].point[k] / Size;
    }
    const Peak<Size> reflected = towards(centroid, worst.point, -1);
    if (higher(reflected, corners[0])) {
      worst = std::min(reflected, towards(centroid, worst.point, -2), higher);
    } else if (higher(reflected, corners[Size - 1])) {
      worst = reflected;
    } else if (const Peak<Size> contracted =
                   towards(centroid, worst.point, higher(reflected, worst) ? -0.5 : 0.5);
               higher(contracted, worst) && !higher(reflected, contracted)) {
      worst = contracted;
    } else {
      for (std::size_t i = 1; i <= Size; ++i) corners[i] = towards(corners[0].point, corners[i].point, 0.5);
    }
  }
  return *std::min_element(corners.begin(), corners.end(), higher);
}

}  // namespace simrun::meta
