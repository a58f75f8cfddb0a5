#include "formula/variable.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>

#include "core/text.hpp"
#include "formula/arguments.hpp"
#include "formula/building.hpp"
#include "formula/program.hpp"

namespace simrun::formula {
namespace {

constexpr std::size_t kMostBasisFunctions = 100;
constexpr std::size_t kSmoothBasisFunctions = 10;
constexpr std::size_t kHighestDegree = 10;

// Functions of R's model formulas that are not here, and what to write instead.
constexpr auto kInstead = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"te", "write ns(a, df = 3) * ns(b, df = 3), or use a forest"},
    {"ti", "write ns(a, df = 3):ns(b, df = 3)"},
    {"t2", "write ns(a, df = 3) * ns(b, df = 3), or use a forest"},
    {"polym", "write poly(a, 2) * poly(b, 2)"},
    {"rcs", "write ns(x, df = 3), with df one less than the number of knots"},
    {"pspline", "write ns(x, df = 4), or s(x) in a gam learner"},
    {"lo", "write s(x) in a gam learner"},
    {"cut", "write I(x > 40) + I(x > 65), with your own limits"},
    {"relevel", "write the column alone, since the reference level changes no prediction"},
    {"ordered", "write factor(x), which gives the same fit"},
    {"as.character", "write factor(x)"},
    {"as.numeric", "write the column alone if it holds numbers, or else I(x == 'level')"},
    {"as.integer", "write the column alone if it holds numbers, or else I(x == 'level')"},
    {"interaction", "write a * b"},
    {"offset", "write the term without it, and its coefficient is estimated"},
    {"strata", "leave it out, since a cox learner is always stratified by trial"},
    {"cluster", "leave it out, since the index's standard errors are not used"},
    {"frailty", "leave it out, since a cox learner is always stratified by trial"},
    {"starts_with", R"(write columns("M*"))"},
    {"matches", R"(write columns("M*"))"},
    {"num_range", "write columns(M1, M200)"},
});

void check_functions(const Expression& expression, std::span<const std::string> also_valid = {}) {
  if (expression.kind != Expression::Kind::call) return;
  if (!expression.text.empty() && std::isalpha(static_cast<unsigned char>(expression.text[0]))) {
    std::vector<std::string> valid = function_names();
    valid.insert(valid.end(), {"mean", "sd"});
    if ((expression.text == "mean" || expression.text == "sd") && expression.arguments.size() != 1)
      fail_at(expression.position,
              fmt::format("write {}(x), since no value is missing here", expression.text));
    if (std::find(valid.begin(), valid.end(), expression.text) == valid.end()) {
      for (const auto& [function, advice] : kInstead) {
        if (function == expression.text)
          fail_at(expression.position, fmt::format("{}() is not available; {}", function, advice));
      }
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

std::vector<const Expression*> smooth_arguments(const Expression& call) {
  return match_arguments(call, std::vector<std::string>{"x", "k", "bs", "by"}, 1);
}

// These of mgcv's bases all give a cubic spline whose curvature is penalised.
void check_basis(const Expression& basis) {
  const std::string name = basis.kind == Expression::Kind::text ? basis.text : "";
  if (name == "cr" || name == "tp" || name == "ps" || name == "bs") return;
  std::string_view advice = "leave out bs, for a cubic regression spline";
  if (name == "re") advice = "for a random effect, write factor(x)";
  if (name == "fs" || name == "sz") advice = "write s(x, by = group)";
  if (name == "cc" || name == "cp") advice = "for a cycle of 365, write sin(x/58.09) + cos(x/58.09)";
  fail_at(basis.position, fmt::format("bs can be 'cr', 'tp', 'ps' or 'bs'; {}", advice));
}

const Expression& read_smooth(const Expression& call, Variable& variable) {
  const std::vector<const Expression*> given = smooth_arguments(call);
  if (given[2]) check_basis(*given[2]);
  for (const Expression& argument : std::span(call.arguments).subspan(1)) {
    if (&argument != given[0] && argument.argument_name != "by" && !variables_of(argument).empty())
      fail_at(argument.position, "s() smooths one variable; write s(a) + s(b)");
  }
  variable.kind = Variable::Kind::smooth;
  variable.df = given[1] ? whole_constant(*given[1], "k", 3, kMostBasisFunctions) : kSmoothBasisFunctions;
  return *given[0];
}

// Empty unless it is TRUE, FALSE, T or F.
std::optional<bool> as_flag(const Expression& e) {
  if (e.kind == Expression::Kind::text) return std::nullopt;
  if (e.text == "TRUE" || e.text == "T") return true;
  if (e.text == "FALSE" || e.text == "F") return false;
  return std::nullopt;
}

const Expression& read_polynomial(const Expression& call, Variable& variable) {
  const auto given = match_arguments(call, std::vector<std::string>{"x", "degree", "raw"}, 1);
  const bool second_variable = given[2] && given[2]->argument_name.empty();
  if (second_variable || (given[1] && !variables_of(*given[1]).empty()))
    fail_at(call.position, "poly() takes one variable; write poly(a, 2) * poly(b, 2)");
  if (given[2] && !as_flag(*given[2])) fail_at(given[2]->position, "raw must be TRUE or FALSE");
  const bool raw = given[2] && as_flag(*given[2]) == true;
  variable.kind = raw ? Variable::Kind::raw_polynomial : Variable::Kind::polynomial;
  variable.df = variable.degree = given[1] ? whole_constant(*given[1], "degree", 1, kHighestDegree) : 1;
  return *given[0];
}

// With each scale(x) written out as (x - mean(x)) / sd(x).
Expression without_scale(const Expression& e, bool within_scale = false) {
  if (!is_call(e, "scale")) {
    Expression result = e;
    for (Expression& argument : result.arguments) argument = without_scale(argument, within_scale);
    return result;
  }
  if (within_scale) fail_at(e.position, "one scale() is enough here; remove the inner one");
  const auto given = match_arguments(e, std::vector<std::string>{"x", "center", "scale"}, 1);
  Expression x = without_scale(*given[0], true);
  x.argument_name.clear();
  const auto flag = [&](std::size_t i) { return given[i] ? as_flag(*given[i]) : true; };
  if (flag(1) != true && flag(2) == true) fail_at(e.position, "write I(x/sd(x)), or give scale a number");
  Expression result = x;
  const auto apply = [&](std::size_t i, const std::string& symbol, const std::string& summary) {
    if (flag(i) == false) return;
    result = combine(std::move(result), symbol,
                     flag(i) ? Expression{Expression::Kind::call, 0, summary, {x}, {}, e.position}
                             : number_expression(finite_constant(*given[i])));
  };
  apply(1, "-", "mean");
  apply(2, "/", "sd");
  result.argument_name = e.argument_name;
  return result;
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
  } else if (function == "poly") {
    variable.argument = read_polynomial(expression, variable);
  } else if (function == "factor" || function == "as.factor") {
    variable.kind = Variable::Kind::factor;
    variable.argument = *match_arguments(expression, std::vector<std::string>{"x"}, 1)[0];
  } else {
    variable.argument = without_scale(expression);
    check_functions(variable.argument,
                    std::vector<std::string>{"ns", "bs", "s", "poly", "scale", "factor", "columns"});
  }
  variable.argument = without_scale(unwrapped(variable.argument));
  variable.argument.argument_name.clear();
  check_functions(variable.argument);
  if (variables_of(variable.argument).empty()) {
    fail_at(expression.position, quote(variable.label) + " reads no column; name one without quotes");
  }
  return variable;
}

std::optional<Variable> read_by_variable(const Expression& expression) {
  const Expression* by = is_call(expression, "s") ? smooth_arguments(expression).back() : nullptr;
  if (by == nullptr) return std::nullopt;
  Variable variable = read_variable(*by);
  if (variable.kind != Variable::Kind::plain && variable.kind != Variable::Kind::factor)
    fail_at(by->position, "by takes a column or a factor(); write s(x, by = group)");
  return variable;
}

}  // namespace simrun::formula
