// From an expression's tree to the steps of a Program.
#pragma once

#include <span>
#include <string>

#include "formula/code.hpp"
#include "formula/expression.hpp"
#include "formula/program.hpp"

namespace simrun::formula {

Code compile(const Expression& expression, std::span<const Input> inputs,
             std::span<const std::string> scalars);

}  // namespace simrun::formula
