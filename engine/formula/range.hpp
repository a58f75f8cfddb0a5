// Numbers beyond the range of a precision. One that overflows to Inf or underflows to 0 does little harm
// until a later step, such as a root or a logarithm, should have brought it back.
#pragma once

#include <cmath>
#include <limits>
#include <span>

#include "formula/code.hpp"
#include "formula/program.hpp"

namespace simrun::formula {

// Whether ordinary operands can take its result out of range.
bool can_leave_range(const Operation& operation);
bool can_leave_range(const Code& code);

// The operand that the step could bring back into range, if it has one.
const Value* magnified_operand(const Step& step);

bool is_in_float_range(double x);
// Marks the values that are 0, infinite, or so small that they have lost digits.
void mark_beyond_range(std::span<const float> values, RowMarks& marks);

// Even extended precision has limits. A result that is the same whether or not numbers are held at them does
// not depend on what lies beyond.
struct Limits {
  // For a number that should be neither 0 nor infinite: itself, unless it is and is to be held.
  template <class Real>
  long double within(Real x) {
    if (x != 0 && !std::isinf(x)) return x;
    reached = true;
    return hold ? std::copysign(x == 0 ? std::numeric_limits<Real>::min() : std::numeric_limits<Real>::max(),
                                x)
                : x;
  }

  bool hold = false;
  bool reached = false;
};

// One row's result in extended precision, whose range on most machines is 1e4932.
long double run_extended(const Code& code, std::span<const long double> inputs,
                         std::span<const double> scalars, Limits& limits);

}  // namespace simrun::formula
