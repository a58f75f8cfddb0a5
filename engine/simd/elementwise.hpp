#pragma once

#include <cstddef>
#include <span>

// Arithmetic on arrays of any length and alignment, for Real = float or double. `out` sets the
// length and may be one of the inputs. NaN in gives NaN out.
namespace simrun::simd {

// Participants are simulated and predicted in blocks of at most this many, which stay in the first cache.
inline constexpr std::size_t kBlock = 512;

// An array, or one number for all positions.
template <class Real>
struct Operand {
  Operand(Real constant) : value(constant) {}
  Operand(const Real* array) : values(array) {}

  const Real* values = nullptr;
  Real value = 0;
};

// Within a few units in the last place. Power, and sin and cos in double, call the standard library.
enum class Unary { negate, abs, round, floor, sqrt, exp, log, sin, cos, expit };
// Comparisons give 1 or 0.
enum class Binary { add, subtract, multiply, divide, power, min, max, less, less_equal, equal, not_equal };

void apply(Unary operation, const float* x, std::span<float> out);
void apply(Unary operation, const double* x, std::span<double> out);
void apply(Binary operation, Operand<float> a, Operand<float> b, std::span<float> out);
void apply(Binary operation, Operand<double> a, Operand<double> b, std::span<double> out);

// a * b + c
void multiply_add(Operand<float> a, Operand<float> b, Operand<float> c, std::span<float> out);
void multiply_add(Operand<double> a, Operand<double> b, Operand<double> c, std::span<double> out);

// `yes` where the condition is not zero, else `no`.
void select(const float* condition, Operand<float> yes, Operand<float> no, std::span<float> out);
void select(const double* condition, Operand<double> yes, Operand<double> no, std::span<double> out);

template <class Real>
struct Scaled {
  Real factor;
  const Real* values;
};

// constant + the sum of factor * values
void linear_combination(float constant, std::span<const Scaled<float>> terms, std::span<float> out);
void linear_combination(double constant, std::span<const Scaled<double>> terms, std::span<double> out);

void convert(const float* x, std::span<double> out);
void convert(const double* x, std::span<float> out);

}  // namespace simrun::simd
