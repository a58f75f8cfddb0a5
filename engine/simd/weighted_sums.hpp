#pragma once

#include <cstddef>

namespace simrun::simd {

inline constexpr std::size_t kWeightSets = 6;
inline constexpr std::size_t kSumsWidthStep = 8;

// sums[s][j] += weights[i][s] * values[i][j] over the rows i in order, for kWeightSets sets s.
// The arrays are row-major, and `width` is a multiple of kSumsWidthStep.
void add_weighted_sums(const double* weights, const double* values, std::size_t rows, std::size_t width,
                       double* sums);

}  // namespace simrun::simd
