#pragma once

#include "formula/formula.hpp"

namespace simrun::formula {

// Reads one operand of a formula, such as `log(titer)` or `ns(S, df = 3)`.
Variable read_variable(const Expression& expression);

}  // namespace simrun::formula
