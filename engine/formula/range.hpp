// Numbers beyond the range of a precision. One that overflows to Inf or underflows to 0 does little harm
// until a later step, such as a root or a logarithm, should have brought it back. The same goes for
// a difference, such as 1 - p, that rounding has taken to 0.
#pragma once

#include <cmath>
#include <limits>
#include <optional>
#include <span>

#include "formula/code.hpp"
#include "formula/program.hpp"

namespace simrun::formula {

// Whether ordinary operands can take its result out of range.
bool can_leave_range(const Operation& operation);
bool can_leave_range(const Code& code);

// The operand that the step could bring back into range, if it has one.
const Value* magnified_operand(const Step& step);

// If the operand of this block step is a sum, its term that is the same in all rows; else the constant 0.
Value constant_term_of(const Code& code, const Step& step, const Value& operand);
// The end of its domain, other than 0, near which the step magnifies its operand's rounding.
std::optional<float> steep_end(const Step& step);
bool is_comparison(const Step& step);

bool is_in_float_range(double x);
// Marks the values that are 0, infinite, or so small that they have lost digits: by underflow, or in a sum
// that has all but cancelled its `constant` term.
void mark_beyond_range(std::span<const float> values, double constant, RowMarks& marks);
// Marks the values that are so near `end` that they have lost the digits of their distance from it.
void mark_near(std::span<const float> values, float end, RowMarks& marks);
// Marks the rows in which both have overflowed, or both have underflowed.
void mark_ties_beyond_range(std::span<const float> values, simd::Operand<float> others, RowMarks& marks);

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
