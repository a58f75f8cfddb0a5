#pragma once

#include <cstddef>
#include <span>

namespace simrun::simd {

// The position of the first value that is NaN or outside [min, max], or else values.size().
std::size_t first_outside(std::span<const float> values, float min, float max);

}  // namespace simrun::simd
