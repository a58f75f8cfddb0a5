// What a Program is made of: steps on single numbers, then steps on blocks of rows.
#pragma once

#include <cstddef>
#include <variant>
#include <vector>

#include "simd/elementwise.hpp"

namespace simrun::formula {

struct Value {
  enum class Source { constant, scalar, scalar_result, column, temporary };

  Source source = Source::constant;
  std::size_t index = 0;
  double number = 0;

  static Value constant(double number) { return {Source::constant, 0, number}; }
  bool is(double x) const { return source == Source::constant && number == x; }
  bool varies() const { return source == Source::column || source == Source::temporary; }
};

// Functions that have no vector kernel. `both` and `either` are & and |, with R's rules for NA.
enum class Looped { log1p, log2, log10, pnorm, qnorm, tanh, is_na, both, either };
// Its operands are the condition, yes and no.
struct Choice {};
// Its operands are a scalar, then pairs of a scalar factor and an array.
struct ScaledSum {};

using Operation = std::variant<simd::Unary, simd::Binary, Looped, Choice, ScaledSum>;

struct Step {
  Operation operation;
  std::vector<Value> operands;
  std::size_t temporary = 0;  // where a block step writes
};

struct Code {
  std::vector<Step> scalar_steps;  // step i gives scalar_result i
  std::vector<Step> block_steps;   // the last gives the result
  std::size_t temporaries = 0;
  Value result;
};

// An operation other than ScaledSum on single numbers. Operands that it lacks are ignored.
double compute(const Operation& operation, double a, double b, double c);
long double compute_extended(const Operation& operation, long double a, long double b, long double c);

void apply(Looped operation, simd::Operand<float> a, simd::Operand<float> b, std::span<float> out);
void apply(Looped operation, simd::Operand<double> a, simd::Operand<double> b, std::span<double> out);

}  // namespace simrun::formula
