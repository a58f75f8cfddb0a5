#include "formula/building.hpp"

#include <utility>

#include "formula/tokens.hpp"

namespace simrun::formula {
namespace {

Expression as_operand(Expression e) {
  e.argument_name.clear();
  const bool is_operation = e.kind == Expression::Kind::call && e.text != "(" && !is_plain_name(e.text);
  if (!is_operation && !(e.kind == Expression::Kind::number && e.number < 0)) return e;
  const std::size_t position = e.position;
  return {Expression::Kind::call, 0, "(", {std::move(e)}, {}, position};
}

}  // namespace

Expression number_expression(double value) { return {Expression::Kind::number, value, {}, {}, {}, 0}; }

Expression combine(Expression left, const std::string& symbol, Expression right) {
  Expression call{Expression::Kind::call, 0, symbol, {}, {}, left.position};
  call.arguments = {as_operand(std::move(left)), as_operand(std::move(right))};
  return call;
}

bool is_call(const Expression& expression, std::string_view function) {
  return expression.kind == Expression::Kind::call && expression.text == function;
}

const Expression& unwrapped(const Expression& expression) {
  const bool wrapped =
      (is_call(expression, "(") || is_call(expression, "I")) && expression.arguments.size() == 1;
  return wrapped ? unwrapped(expression.arguments[0]) : expression;
}

}  // namespace simrun::formula
