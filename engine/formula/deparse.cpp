#include <array>
#include <charconv>
#include <cmath>

#include "core/text.hpp"
#include "formula/expression.hpp"
#include "formula/tokens.hpp"

namespace simrun::formula {
namespace {

std::string shortest_digits(double value, std::chars_format format) {
  std::array<char, 400> buffer{};  // the longest double in fixed notation has 327 characters
  return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value, format).ptr};
}

// R takes fixed notation unless scientific notation is shorter.
std::string number_as_in_r(double value) {
  if (!std::isfinite(value)) return exact_text(value);
  const std::string fixed = shortest_digits(value, std::chars_format::fixed);
  const std::string scientific = shortest_digits(value, std::chars_format::scientific);
  return fixed.size() <= scientific.size() ? fixed : scientific;
}

std::string between_marks(std::string_view text, char mark) {
  std::string quoted(1, mark);
  for (const char c : text) {
    const std::size_t escape = kEscapedCharacters.find(c);
    const bool other_mark = c != mark && (c == '"' || c == '\'' || c == '`');
    if (escape == std::string_view::npos || other_mark) {
      quoted += c;
    } else {
      quoted += {'\\', kEscapeLetters[escape]};
    }
  }
  return quoted + mark;
}

std::string name_as_in_r(const std::string& name) {
  return is_plain_name(name) ? name : between_marks(name, '`');
}

std::string call_as_in_r(const Expression& call) {
  std::vector<std::string> arguments;
  arguments.reserve(call.arguments.size());
  for (const Expression& argument : call.arguments) {
    const std::string& name = argument.argument_name;
    arguments.push_back((name.empty() ? "" : name_as_in_r(name) + " = ") + deparse(argument));
  }
  const std::string& function = call.text;
  if (function == "(") return "(" + join(arguments, ", ") + ")";
  if (is_plain_name(function)) return function + "(" + join(arguments, ", ") + ")";
  if (arguments.size() == 1) return function + arguments[0];
  const bool tight = function == "/" || function == "^" || function == ":";
  return join(arguments, tight ? function : " " + function + " ");
}

}  // namespace

std::string deparse(const Expression& expression) {
  switch (expression.kind) {
    case Expression::Kind::number:
      return expression.text.empty() ? number_as_in_r(expression.number) : expression.text;
    case Expression::Kind::text:
      return between_marks(expression.text, '"');
    case Expression::Kind::name:
      return name_as_in_r(expression.text);
    case Expression::Kind::call:
      break;
  }
  return call_as_in_r(expression);
}

}  // namespace simrun::formula
