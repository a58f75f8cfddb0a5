#pragma once

#include <span>

#include "random/stream.hpp"
#include "simd/elementwise.hpp"

// The gamma distribution and those made from it, in the form of Distribution::fill.
namespace simrun::random {

void fill_gamma(BlockStream& stream, simd::Operand<float> shape, simd::Operand<float> rate,
                std::span<float> out);
void fill_beta(BlockStream& stream, simd::Operand<float> shape1, simd::Operand<float> shape2,
               std::span<float> out);
void fill_student_t(BlockStream& stream, simd::Operand<float> df, simd::Operand<float> unused,
                    std::span<float> out);

}  // namespace simrun::random
