#include "simd/weighted_sums.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/weighted_sums.cpp"
#include <hwy/foreach_target.h>

#include "simd/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {

static_assert(kSumsWidthStep % kLanes<double> == 0);

// Keeps kWeightSets x kVectors sums in registers through all the rows.
template <std::size_t kVectors>
HWY_INLINE void add_to_strip(const double* weights, const double* values, std::size_t rows, std::size_t width,
                             double* sums) {
  constexpr std::size_t lanes = kLanes<double>;
  Vec<double> total[kWeightSets * kVectors];
  SIMRUN_UNROLL
  for (std::size_t k = 0; k < kWeightSets * kVectors; ++k) {
    total[k] = load(sums + k / kVectors * width + k % kVectors * lanes);
  }
  for (std::size_t i = 0; i < rows; ++i) {
    SIMRUN_UNROLL
    for (std::size_t k = 0; k < kWeightSets * kVectors; ++k) {
      total[k] = Fma(splat(weights[i * kWeightSets + k / kVectors]),
                     load(values + i * width + k % kVectors * lanes), total[k]);
    }
  }
  SIMRUN_UNROLL
  for (std::size_t k = 0; k < kWeightSets * kVectors; ++k) {
    store(total[k], sums + k / kVectors * width + k % kVectors * lanes);
  }
}

void weighted_sums_kernel(const double* weights, const double* values, std::size_t rows, std::size_t width,
                          double* sums) {
  constexpr std::size_t lanes = kLanes<double>;
  std::size_t j = 0;
  for (; j + 2 * lanes <= width; j += 2 * lanes) add_to_strip<2>(weights, values + j, rows, width, sums + j);
  if (j < width) add_to_strip<1>(weights, values + j, rows, width, sums + j);
}

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

HWY_EXPORT(weighted_sums_kernel);

void add_weighted_sums(const double* weights, const double* values, std::size_t rows, std::size_t width,
                       double* sums) {
  HWY_DYNAMIC_DISPATCH(weighted_sums_kernel)(weights, values, rows, width, sums);
}

}  // namespace simrun::simd
#endif
