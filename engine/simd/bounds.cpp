#include "simd/bounds.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/bounds.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

std::size_t first_outside_kernel(const float* values, std::size_t count, float min, float max) {
  const hn::ScalableTag<float> d;
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
    const auto x = hn::LoadU(d, values + i);
    if (!hn::AllTrue(d, hn::And(hn::Ge(x, hn::Set(d, min)), hn::Le(x, hn::Set(d, max))))) break;
  }
  while (i < count && values[i] >= min && values[i] <= max) ++i;
  return i;
}

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

HWY_EXPORT(first_outside_kernel);

std::size_t first_outside(std::span<const float> values, float min, float max) {
  return HWY_DYNAMIC_DISPATCH(first_outside_kernel)(values.data(), values.size(), min, max);
}

}  // namespace simrun::simd
#endif
