#pragma once

#include "formula/formula.hpp"

namespace simrun::formula {

// Reads one operand of a formula, such as `log(titer)` or `ns(S, df = 3)`.
Variable read_variable(const Expression& expression);

// The z of s(x, by = z).
std::optional<Variable> read_by_variable(const Expression& expression);

}  // namespace simrun::formula
