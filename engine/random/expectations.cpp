#include "random/expectations.hpp"

#include "simd/points.hpp"

namespace simrun::random {

using simd::apply;
using simd::Binary;
using simd::Unary;

void mean_is_first(Parameter mean, Parameter /*unused*/, std::span<float> out) {
  apply(Binary::add, mean, 0.0F, out);
}

void mean_is_second(Parameter /*unused*/, Parameter mean, std::span<float> out) {
  apply(Binary::add, mean, 0.0F, out);
}

void binomial_mean(Parameter size, Parameter prob, std::span<float> out) {
  apply(Binary::multiply, size, prob, out);
}

void lognormal_mean(Parameter meanlog, Parameter sdlog, std::span<float> out) {
  apply(Binary::multiply, sdlog, sdlog, out);
  simd::multiply_add(out.data(), 0.5F, meanlog, out);
  apply(Unary::exp, out.data(), out);
}

void uniform_mean(Parameter min, Parameter max, std::span<float> out) {
  apply(Binary::add, min, max, out);
  apply(Binary::multiply, out.data(), 0.5F, out);
}

void exponential_mean(Parameter rate, Parameter /*unused*/, std::span<float> out) {
  apply(Binary::divide, 1.0F, rate, out);
}

void gamma_mean(Parameter shape, Parameter rate, std::span<float> out) {
  apply(Binary::divide, shape, rate, out);
}

void beta_mean(Parameter shape1, Parameter shape2, std::span<float> out) {
  apply(Binary::add, shape1, shape2, out);
  apply(Binary::divide, shape1, out.data(), out);
}

void exponential_up_to(float limit, Parameter rate, Parameter /*unused*/, std::span<float> out) {
  apply(Binary::multiply, rate, limit, out);
  simd::risk_of_hazard(out.data(), out);
}

void weibull_up_to(float limit, Parameter shape, Parameter scale, std::span<float> out) {
  apply(Binary::divide, limit, scale, out);
  apply(Unary::log, out.data(), out);
  apply(Binary::multiply, out.data(), shape, out);
  apply(Unary::exp, out.data(), out);
  simd::risk_of_hazard(out.data(), out);
}

}  // namespace simrun::random
