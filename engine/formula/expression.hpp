#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace simrun::formula {

inline constexpr std::size_t kMaxNesting = 64;

// An R expression. As in R, operators and parentheses are calls, named "+", ":", "~", "(" and so on;
// unary minus is "-" with one argument. TRUE, FALSE, NA and Inf are numbers. A parsed tree is at most
// kMaxNesting deep, so recursion over it is safe; to that end, a long run of + is a balanced tree.
struct Expression {
  enum class Kind { number, text, name, call };

  Kind kind = Kind::number;
  double number = 0;
  std::string text;  // the string, the name, the function called, or a spelling such as TRUE or 5L
  std::vector<Expression> arguments;
  std::string argument_name;  // "df", when this expression was passed as df = ...
  std::size_t position = 0;   // of its first character in the source, from 0
};

// R's grammar and precedence, with `backquoted` names. An InputError gives the position and the remedy.
Expression parse_expression(std::string_view source);

// `name ~ expression` or `name = expression`, as a call of "~" or "=".
Expression parse_statement(std::string_view source);

// Throws the InputError "at character N: PROBLEM", with N from 1.
[[noreturn]] void fail_at(std::size_t position, std::string_view problem);

// As R's deparse writes it, which is how R names coefficients. Parsing it gives the same expression,
// so a number keeps more than R's 15 digits if it needs them. Parentheses come only from "(" calls.
std::string deparse(const Expression& expression);

// The variables that it reads, each once, in order of appearance.
std::vector<std::string> variables_of(const Expression& expression);

}  // namespace simrun::formula
