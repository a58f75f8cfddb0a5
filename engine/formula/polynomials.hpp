// The columns of R's poly().
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "formula/expression.hpp"

namespace simrun::formula {

// The polynomials in x of degrees 1 to `degree` that are orthonormal on these values of x, by the three-term
// recurrence (Forsythe 1957). Those that the distinct values are too few for are zero.
std::vector<Expression> orthogonal_polynomials(const Expression& x, std::span<const double> values,
                                               std::size_t degree);

}  // namespace simrun::formula
