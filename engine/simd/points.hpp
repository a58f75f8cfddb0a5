// Kernels of the quasi-Monte Carlo truth.
#pragma once

#include <cstdint>
#include <span>

namespace simrun::simd {

enum class Variate { uniform, normal, exponential };

// The standard variate whose distribution function is (word xor shift) / 2^32, for each word. An exponential
// one runs the other way. Normal ones are within 2e-6 of their size to 4.2, and 2e-5 beyond.
void invert_shifted(Variate variate, const std::uint32_t* words, std::uint32_t shift, std::span<float> out);

// The sum of x - origin in single precision, so pass no more than a block.
float sum_about(std::span<const float> x, float origin);

// 1 - exp(-hazard), which keeps the digits of a small risk. `out` may be the input.
void risk_of_hazard(const float* hazard, std::span<float> out);

}  // namespace simrun::simd
