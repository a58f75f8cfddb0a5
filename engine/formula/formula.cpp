#include "formula/formula.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "core/error.hpp"
#include "core/text.hpp"
#include "formula/variable.hpp"

namespace simrun::formula {
namespace {

constexpr std::size_t kMostTerms = 1000;

using Terms = std::vector<Term>;

// Expands R's formula operators into a list of terms.
class Expander {
 public:
  explicit Expander(Formula& formula) : formula_(formula) {}

  // `adding` is false to the right of a minus, where 1 and 0 swap their meanings.
  Terms expand(const Expression& e, bool adding) {
    if (e.kind == Expression::Kind::number) {
      if (e.number != 0 && e.number != 1)
        fail_at(e.position, "a number here can only be 1 or 0, for the intercept");
      formula_.intercept = (e.number == 1) == adding;
      return {};
    }
    if (e.kind == Expression::Kind::name && e.text == ".")
      fail_at(e.position, "list the columns in place of '.'");
    const std::string operation = e.kind == Expression::Kind::call ? e.text : "";
    const std::vector<Expression>& parts = e.arguments;
    if (operation == "(" || (operation == "+" && parts.size() == 1)) return expand(parts[0], adding);
    if (operation == "-") {
      Terms kept = parts.size() == 2 ? expand(parts[0], adding) : Terms();
      for (const Term& term : expand(parts.back(), !adding)) std::erase(kept, term);
      return kept;
    }
    if (operation == "+" || operation == ":" || operation == "*") {
      const Terms left = expand(parts[0], adding), right = expand(parts[1], adding);
      if (operation != "+" && (left.empty() || right.empty())) needs_wrapping(e);
      Terms terms = operation == ":" ? Terms() : left;
      if (operation != ":") add_all(terms, right, e);
      if (operation != "+") add_all(terms, crossed(left, right, e), e);
      return terms;
    }
    if (operation == "^") return power(e, adding);
    if (operation == "~") fail_at(e.position, "leave out '~' and the outcome; give only the right-hand side");
    if (operation == "/" || operation == "|") needs_wrapping(e);
    return {{position_of(read_variable(e))}};
  }

 private:
  [[noreturn]] static void needs_wrapping(const Expression& e) {
    fail_at(e.position, fmt::format("'{}' does no arithmetic in a formula; write I({})", e.text, deparse(e)));
  }

  static void add(Terms& terms, const Term& term, const Expression& at) {
    if (std::find(terms.begin(), terms.end(), term) == terms.end()) terms.push_back(term);
    if (terms.size() > kMostTerms)
      fail_at(at.position, fmt::format("more than {} terms; use fewer", kMostTerms));
  }

  static void add_all(Terms& terms, const Terms& more, const Expression& at) {
    for (const Term& term : more) add(terms, term, at);
  }

  static Terms crossed(const Terms& left, const Terms& right, const Expression& at) {
    if (left.size() * right.size() > 20 * kMostTerms)
      fail_at(at.position, "this crosses too many terms; use fewer");
    Terms terms;
    for (const Term& a : left) {
      for (const Term& b : right) {
        Term both;
        std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(both));
        add(terms, both, at);
      }
    }
    return terms;
  }

  // (a + b + c)^2 crosses its terms. R would silently read S^2 as S.
  Terms power(const Expression& e, bool adding) {
    const Terms base = expand(e.arguments[0], adding);
    const Expression& order = e.arguments[1];
    if (base.size() < 2 || order.kind != Expression::Kind::number || !(order.number >= 1) ||
        order.number != std::floor(order.number)) {
      needs_wrapping(e);
    }
    Terms terms = base;
    for (std::size_t i = 1; i < base.size() && static_cast<double>(i) < order.number; ++i) {
      terms = crossed(base, terms, e);
    }
    return terms;
  }

  std::size_t position_of(Variable variable) {
    std::vector<Variable>& known = formula_.variables;
    for (std::size_t i = 0; i < known.size(); ++i) {
      if (known[i].label == variable.label) return i;
    }
    known.push_back(std::move(variable));
    return known.size() - 1;
  }

  Formula& formula_;
};

// After `a + b - b`, nothing should ask the data for b.
void drop_unused_variables(Formula& formula) {
  for (std::size_t v = formula.variables.size(); v-- > 0;) {
    const auto uses = [v](const Term& term) { return std::binary_search(term.begin(), term.end(), v); };
    if (std::any_of(formula.terms.begin(), formula.terms.end(), uses)) continue;
    formula.variables.erase(formula.variables.begin() + static_cast<std::ptrdiff_t>(v));
    for (Term& term : formula.terms) {
      for (std::size_t& position : term) position -= position > v;
    }
  }
}

void check_smooths(const Formula& formula) {
  for (const Term& term : formula.terms) {
    for (const std::size_t position : term) {
      const Variable& variable = formula.variables[position];
      if (variable.kind != Variable::Kind::smooth) continue;
      if (term.size() > 1) {
        fail_at(variable.argument.position,
                quote(variable.label) + " cannot be in an interaction; use ns() there");
      }
      if (!formula.intercept) fail_at(variable.argument.position, "s() needs the intercept; keep it");
    }
  }
}

}  // namespace

std::vector<std::string> Formula::columns() const {
  std::vector<std::string> names;
  for (const Variable& variable : variables) append_new(names, variables_of(variable.argument));
  return names;
}

bool Formula::has_smooth() const {
  return std::any_of(variables.begin(), variables.end(),
                     [](const Variable& variable) { return variable.kind == Variable::Kind::smooth; });
}

double Formula::typical_width() const {
  constexpr double kTypicalSplineSize = 3;
  double width = intercept;
  for (const Term& term : terms) {
    double product = 1;
    for (const std::size_t position : term) {
      const Variable& variable = variables[position];
      if (variable.kind == Variable::Kind::plain) continue;
      const double knots = variable.knots ? static_cast<double>(variable.knots->size()) : 0;
      product *= variable.df ? static_cast<double>(*variable.df) : kTypicalSplineSize + knots;
    }
    width += product;
  }
  return width;
}

Formula parse_formula(std::string_view source) {
  const Expression whole = parse_expression(source);
  const bool one_sided =
      whole.kind == Expression::Kind::call && whole.text == "~" && whole.arguments.size() == 1;
  Formula formula;
  formula.source = source;
  formula.terms = Expander(formula).expand(one_sided ? whole.arguments[0] : whole, true);
  if (formula.terms.empty() && !formula.intercept)
    fail_at(0, "the formula has no terms; write 1 for a constant");
  std::stable_sort(formula.terms.begin(), formula.terms.end(),
                   [](const Term& a, const Term& b) { return a.size() < b.size(); });
  drop_unused_variables(formula);
  check_smooths(formula);
  return formula;
}

}  // namespace simrun::formula
