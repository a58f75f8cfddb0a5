// Expressions that the program puts together. They deparse to text that reads back the same.
#pragma once

#include <string>
#include <string_view>

#include "formula/expression.hpp"

namespace simrun::formula {

Expression number_expression(double value);
// `left SYMBOL right`, with an operand in parentheses unless it is a single item.
Expression combine(Expression left, const std::string& symbol, Expression right);

bool is_call(const Expression& expression, std::string_view function);
// Without the parentheses and the I() around it.
const Expression& unwrapped(const Expression& expression);

}  // namespace simrun::formula
