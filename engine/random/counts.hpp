#pragma once

#include <span>

#include "random/stream.hpp"
#include "simd/elementwise.hpp"

// The distributions of counts, in the forms of Distribution::draw and Distribution::fill.
namespace simrun::random {

double draw_poisson(Stream& stream, double lambda, double unused);
double draw_binomial(Stream& stream, double size, double prob);
double draw_negative_binomial(Stream& stream, double size, double mu);

void fill_poisson(BlockStream& stream, simd::Operand<float> lambda, simd::Operand<float> unused,
                  std::span<float> out);
void fill_binomial(BlockStream& stream, simd::Operand<float> size, simd::Operand<float> prob,
                   std::span<float> out);
void fill_negative_binomial(BlockStream& stream, simd::Operand<float> size, simd::Operand<float> mu,
                            std::span<float> out);

}  // namespace simrun::random
