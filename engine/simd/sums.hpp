#pragma once

#include <cstddef>
#include <span>

namespace simrun::simd {

double sum(std::span<const double> x);
double dot(std::span<const double> x, const double* y);

// Of values that are not empty. Both are NaN if any value is not finite.
struct Range {
  double min = 0;
  double max = 0;
};
Range range(std::span<const double> x);

// Running sums of g and y about an origin near their means, which keeps variances accurate.
struct PairSums {
  double origin_g = 0;
  double origin_y = 0;
  double count = 0;
  double g = 0;
  double y = 0;
  double gg = 0;
  double yy = 0;
  double gy = 0;
};

// Sums in single precision, so pass no more than a block. The origins must be floats.
void add_pairs(std::span<const float> g, const float* y, PairSums& sums);
// The rows in which `group` equals `level`.
void add_pairs(std::span<const double> g, const double* y, const double* group, double level, PairSums& sums);

}  // namespace simrun::simd
