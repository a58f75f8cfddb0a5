#include "formula/variable.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>

#include "core/text.hpp"
#include "formula/arguments.hpp"
#include "formula/program.hpp"

namespace simrun::formula {
namespace {

constexpr std::size_t kMostBasisFunctions = 100;
constexpr std::size_t kSmoothBasisFunctions = 10;

void check_functions(const Expression& expression, std::span<const std::string> also_valid = {}) {
  if (expression.kind != Expression::Kind::call) return;
  if (!expression.text.empty() && std::isalpha(static_cast<unsigned char>(expression.text[0]))) {
    std::vector<std::string> valid = function_names();
    if (std::find(valid.begin(), valid.end(), expression.text) == valid.end()) {
      valid.insert(valid.begin(), also_valid.begin(), also_valid.end());
      fail_at(expression.position, unknown_name("function", expression.text, valid));
    }
  }
  for (const Expression& argument : expression.arguments) check_functions(argument);
}

double finite_constant(const Expression& expression) {
  const double value = variables_of(expression).empty() ? Program(expression, {}).scalar({}) : NAN;
  if (!std::isfinite(value)) fail_at(expression.position, "write a finite number here");
  return value;
}

std::size_t whole_constant(const Expression& expression, const char* name, std::size_t least,
                           std::size_t most) {
  const double value = finite_constant(expression);
  if (value != std::floor(value) || value < static_cast<double>(least) || value > static_cast<double>(most)) {
    fail_at(expression.position, fmt::format("{} must be a whole number from {} to {}", name, least, most));
  }
  return static_cast<std::size_t>(value);
}

// One number, or c(...), sorted.
std::vector<double> sorted_constants(const Expression& expression) {
  if (expression.kind != Expression::Kind::call || expression.text != "c")
    return {finite_constant(expression)};
  if (expression.arguments.size() > kMostBasisFunctions) {
    fail_at(expression.position, fmt::format("give at most {} knots", kMostBasisFunctions));
  }
  std::vector<double> values;
  values.reserve(expression.arguments.size());
  for (const Expression& argument : expression.arguments) values.push_back(finite_constant(argument));
  std::sort(values.begin(), values.end());
  return values;
}

const Expression& read_regression_spline(const Expression& call, Variable& variable) {
  const bool natural = call.text == "ns";
  std::vector<std::string> names = {"x", "df", "knots", "degree", "Boundary.knots"};
  if (natural) names.erase(names.begin() + 3);
  const std::vector<const Expression*> given = match_arguments(call, names, 1);
  variable.kind = natural ? Variable::Kind::natural_spline : Variable::Kind::b_spline;
  if (!natural && given[3]) variable.degree = whole_constant(*given[3], "degree", 1, 3);
  if (given[1])
    variable.df = whole_constant(*given[1], "df", natural ? 1 : variable.degree, kMostBasisFunctions);
  if (given[2]) variable.knots = sorted_constants(*given[2]);
  if (const Expression* boundary = given.back()) {
    const std::vector<double>& ends = variable.boundary_knots = sorted_constants(*boundary);
    if (ends.size() != 2 || ends[0] == ends[1]) {
      fail_at(boundary->position, "Boundary.knots needs two different numbers, as in c(-3, 3)");
    }
    if (variable.knots && !variable.knots->empty() &&
        (variable.knots->front() < ends[0] || variable.knots->back() > ends[1])) {
      fail_at(given[2]->position, "the knots must lie between the Boundary.knots");
    }
  }
  return *given[0];
}

const Expression& read_smooth(const Expression& call, Variable& variable) {
  const std::vector<const Expression*> given = match_arguments(call, std::vector<std::string>{"x", "k"}, 1);
  if (given[1] && !variables_of(*given[1]).empty()) {
    fail_at(given[1]->position, "s() smooths one variable; write s(a) + s(b)");
  }
  variable.kind = Variable::Kind::smooth;
  variable.df = given[1] ? whole_constant(*given[1], "k", 3, kMostBasisFunctions) : kSmoothBasisFunctions;
  return *given[0];
}

}  // namespace

Variable read_variable(const Expression& expression) {
  Variable variable;
  variable.label = deparse(expression);
  const std::string function = expression.kind == Expression::Kind::call ? expression.text : "";
  if (function == "ns" || function == "bs") {
    variable.argument = read_regression_spline(expression, variable);
  } else if (function == "s") {
    variable.argument = read_smooth(expression, variable);
  } else if (function == "factor" || function == "as.factor") {
    variable.kind = Variable::Kind::factor;
    variable.argument = *match_arguments(expression, std::vector<std::string>{"x"}, 1)[0];
  } else {
    check_functions(expression, std::vector<std::string>{"ns", "bs", "s", "factor"});
    variable.argument = expression;
  }
  for (Expression& e = variable.argument; (e.text == "I" || e.text == "(") && e.arguments.size() == 1;) {
    e = Expression(e.arguments[0]);
  }
  variable.argument.argument_name.clear();
  check_functions(variable.argument);
  if (variables_of(variable.argument).empty()) {
    fail_at(expression.position, quote(variable.label) + " reads no column; name one without quotes");
  }
  return variable;
}

}  // namespace simrun::formula
