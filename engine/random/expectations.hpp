// Means and distribution functions for a block of parameters, in the form that Distribution holds them.
#pragma once

#include <span>

#include "simd/elementwise.hpp"

namespace simrun::random {

using Parameter = simd::Operand<float>;

void mean_is_first(Parameter mean, Parameter unused, std::span<float> out);
void mean_is_second(Parameter unused, Parameter mean, std::span<float> out);
void binomial_mean(Parameter size, Parameter prob, std::span<float> out);
void lognormal_mean(Parameter meanlog, Parameter sdlog, std::span<float> out);
void uniform_mean(Parameter min, Parameter max, std::span<float> out);
void exponential_mean(Parameter rate, Parameter unused, std::span<float> out);
void gamma_mean(Parameter shape, Parameter rate, std::span<float> out);
void beta_mean(Parameter shape1, Parameter shape2, std::span<float> out);

// For a positive limit.
void exponential_up_to(float limit, Parameter rate, Parameter unused, std::span<float> out);
void weibull_up_to(float limit, Parameter shape, Parameter scale, std::span<float> out);

}  // namespace simrun::random
