#include "formula/formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>
#include <set>

#include "core/error.hpp"
#include "core/text.hpp"
#include "formula/building.hpp"
#include "formula/column_sets.hpp"
#include "formula/variable.hpp"

namespace simrun::formula {
namespace {

using Terms = std::vector<Term>;

// The first call of columns() within the expression.
Expression* find_column_set(Expression& e) {
  if (is_call(e, "columns")) return &e;
  for (Expression& argument : e.arguments) {
    if (Expression* found = find_column_set(argument)) return found;
  }
  return nullptr;
}

// Expands R's formula operators into a list of terms.
class Expander {
 public:
  Expander(Formula& formula, const ColumnLister& list_columns)
      : formula_(formula), list_columns_(list_columns) {}

  // `adding` is false to the right of a minus, where 1 and 0 swap their meanings.
  Terms expand(const Expression& e, bool adding) {
    if (e.kind == Expression::Kind::number) {
      if (e.number != 0 && e.number != 1)
        fail_at(e.position, "a number here can only be 1 or 0, for the intercept");
      formula_.intercept = (e.number == 1) == adding;
      return {};
    }
    if (e.kind == Expression::Kind::name && e.text == ".")
      fail_at(e.position, R"(list the columns in place of '.', or write columns(M1, M200) or columns("M*"))");
    const std::string operation = e.kind == Expression::Kind::call ? e.text : "";
    const std::vector<Expression>& parts = e.arguments;
    if (operation == "(" || (operation == "+" && parts.size() == 1)) return expand(parts[0], adding);
    if (operation == "-") {
      Terms kept = parts.size() == 2 ? expand(parts[0], adding) : Terms();
      const Terms removed = expand(parts.back(), !adding);
      const std::set<Term> unwanted(removed.begin(), removed.end());
      std::erase_if(kept, [&](const Term& term) { return unwanted.contains(term); });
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
    return for_each_column(e);
  }

 private:
  [[noreturn]] static void needs_wrapping(const Expression& e) {
    fail_at(e.position, fmt::format("'{}' does no arithmetic in a formula; write I({})", e.text, deparse(e)));
  }

  static void add_all(Terms& terms, const Terms& more, const Expression& at) {
    std::set<Term> known(terms.begin(), terms.end());
    for (const Term& term : more) {
      if (known.insert(term).second) terms.push_back(term);
    }
    if (terms.size() > kMostTerms)
      fail_at(at.position, fmt::format("more than {} terms; use fewer", kMostTerms));
  }

  static Terms crossed(const Terms& left, const Terms& right, const Expression& at) {
    if (left.size() * right.size() > 4 * kMostTerms)
      fail_at(at.position, "this crosses too many terms; use fewer");
    Terms all;
    for (const Term& a : left) {
      for (const Term& b : right) std::ranges::set_union(a, b, std::back_inserter(all.emplace_back()));
    }
    Terms terms;
    add_all(terms, all, at);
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

  // log(columns(M1, M3)) is log(M1) + log(M2) + log(M3).
  Terms for_each_column(Expression e) {
    Expression* const set = find_column_set(e);
    if (set == nullptr) return terms_of(e);
    const std::vector<std::string> names = names_in_set(*set, list_columns_);
    set->kind = Expression::Kind::name;
    set->arguments.clear();
    if (const Expression* second = find_column_set(e))
      fail_at(second->position, "a term takes one columns(); cross two of them with ':'");
    Terms all, terms;
    for (const std::string& name : names) {
      set->text = name;
      std::ranges::move(terms_of(e), std::back_inserter(all));
    }
    add_all(terms, all, e);
    return terms;
  }

  // A smooth has no constant of its own, so s(x, by = z) brings z with it.
  Terms terms_of(const Expression& e) {
    Variable variable = read_variable(e);
    std::optional<Variable> by = read_by_variable(e);
    if (!by) return {{position_of(std::move(variable))}};
    variable.by = by->label;
    const std::size_t multiplier = position_of(std::move(*by)), smooth = position_of(std::move(variable));
    return {{multiplier}, {multiplier, smooth}};
  }

  std::size_t position_of(Variable variable) {
    const auto [entry, is_new] = positions_.emplace(variable.label, formula_.variables.size());
    if (is_new) formula_.variables.push_back(std::move(variable));
    return entry->second;
  }

  Formula& formula_;
  const ColumnLister& list_columns_;
  std::map<std::string, std::size_t> positions_;  // by label
};

// After `a + b - b`, nothing should ask the data for b.
void drop_unused_variables(Formula& formula) {
  std::map<std::size_t, std::size_t> new_positions;
  for (const Term& term : formula.terms) {
    for (const std::size_t position : term) new_positions.emplace(position, 0);
  }
  std::vector<Variable> used;
  for (auto& [position, new_position] : new_positions) {
    new_position = used.size();
    used.push_back(std::move(formula.variables[position]));
  }
  formula.variables = std::move(used);
  for (Term& term : formula.terms) {
    for (std::size_t& position : term) position = new_positions[position];
  }
}

void check_smooths(const Formula& formula) {
  for (const Term& term : formula.terms) {
    for (const std::size_t position : term) {
      const Variable& variable = formula.variables[position];
      if (variable.kind != Variable::Kind::smooth) continue;
      const auto is_own = [&](std::size_t other) {
        return other == position || formula.variables[other].label == variable.by;
      };
      if (!std::ranges::all_of(term, is_own)) {
        fail_at(variable.argument.position,
                quote(variable.label) +
                    " cannot be in an interaction; write s(x, by = group), or use ns() there");
      }
      if (!formula.intercept) fail_at(variable.argument.position, "s() needs the intercept; keep it");
    }
  }
}

}  // namespace

std::vector<std::string> Formula::columns() const {
  std::vector<std::string> all, names;
  for (const Variable& variable : variables)
    std::ranges::move(variables_of(variable.argument), std::back_inserter(all));
  append_new(names, all);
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

Formula parse_formula(std::string_view source, const ColumnLister& list_columns) {
  const Expression whole = parse_expression(source);
  const bool one_sided =
      whole.kind == Expression::Kind::call && whole.text == "~" && whole.arguments.size() == 1;
  Formula formula;
  formula.source = source;
  formula.terms = Expander(formula, list_columns).expand(one_sided ? whole.arguments[0] : whole, true);
  if (formula.terms.empty() && !formula.intercept)
    fail_at(0, "the formula has no terms; write 1 for a constant");
  std::stable_sort(formula.terms.begin(), formula.terms.end(),
                   [](const Term& a, const Term& b) { return a.size() < b.size(); });
  drop_unused_variables(formula);
  check_smooths(formula);
  return formula;
}

}  // namespace simrun::formula
