#include "formula/design.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "core/text.hpp"
#include "formula/coding.hpp"
#include "simd/elementwise.hpp"

namespace simrun::formula {
namespace {

constexpr std::size_t kMostColumns = 2000;

struct CodedVariable {
  const Coding* coding;
  bool all_levels;
  std::size_t size;
  std::size_t step;  // how many of the term's columns pass before this variable's column changes

  std::size_t column_in(std::size_t term_column) const { return term_column / step % size; }
};

// A term's columns are all products of its variables' columns, the first variable varying fastest.
struct CodedTerm {
  std::vector<CodedVariable> variables;
  std::size_t first = 0;
  std::size_t size = 1;
};

// R's rule: a factor loses its first level if the term without it is already in the model.
bool margin_is_present(const Formula& formula, std::size_t term, std::size_t variable) {
  Term margin = formula.terms[term];
  std::erase(margin, variable);
  const auto contains = [&](const Term& t) {
    return std::includes(t.begin(), t.end(), margin.begin(), margin.end());
  };
  return margin.empty() || std::any_of(formula.terms.begin(), formula.terms.begin() + term, contains);
}

void fill_term(const CodedTerm& term, std::size_t first, std::size_t count, double* out, std::size_t stride) {
  if (term.size == 0) return;
  term.variables[0].coding->fill(first, count, term.variables[0].all_levels, out, stride);
  std::vector<double> factors;
  for (const CodedVariable& variable : std::span(term.variables).subspan(1)) {
    factors.resize(variable.size * count);
    variable.coding->fill(first, count, variable.all_levels, factors.data(), count);
    // Backwards, since the columns so far are inputs until the last products replace them.
    for (std::size_t j = variable.step * variable.size; j-- > 0;) {
      simd::apply(simd::Binary::multiply, out + j % variable.step * stride,
                  &factors[j / variable.step * count], std::span(out + j * stride, count));
    }
  }
}

// The columns of the term's first spline merge into one piecewise cubic.
void add_products(const CodedTerm& term, std::span<const double> coefficients,
                  std::vector<Product>& products) {
  const auto spline = std::find_if(term.variables.begin(), term.variables.end(),
                                   [](const CodedVariable& v) { return v.coding->basis().has_value(); });
  const CodedVariable* merged = spline == term.variables.end() ? nullptr : &*spline;
  for (std::size_t column = 0; column < term.size; ++column) {
    if (merged && merged->column_in(column) > 0) continue;
    Product product{merged ? 1 : coefficients[column], {}};
    for (const CodedVariable& variable : term.variables) {
      if (&variable == merged) {
        std::vector<double> along(variable.size);
        for (std::size_t j = 0; j < along.size(); ++j) along[j] = coefficients[column + j * variable.step];
        product.features.push_back(variable.coding->combined(along));
      } else {
        product.features.push_back(variable.coding->feature(variable.column_in(column), variable.all_levels));
      }
    }
    products.push_back(std::move(product));
  }
}

}  // namespace

struct Design::Parts {
  bool intercept = true;
  std::vector<Coding> codings;
  std::vector<CodedTerm> terms;
  std::size_t size = 0;
};

Design::Design(const Formula& formula, const Rows& rows) {
  auto parts = std::make_unique<Parts>();
  parts->intercept = formula.intercept;
  parts->size = formula.intercept;
  parts->codings.reserve(formula.variables.size());
  for (const Variable& variable : formula.variables) parts->codings.emplace_back(variable, rows);

  bool constant_spanned = formula.intercept;
  parts->terms.resize(formula.terms.size());
  for (std::size_t t = 0; t < formula.terms.size(); ++t) {
    CodedTerm& term = parts->terms[t];
    term.first = parts->size;
    for (const std::size_t position : formula.terms[t]) {
      const Coding& coding = parts->codings[position];
      const bool all_levels =
          coding.is_factor() && (!constant_spanned || !margin_is_present(formula, t, position));
      constant_spanned |= coding.is_factor();
      term.variables.push_back({&coding, all_levels, coding.size(all_levels), term.size});
      term.size *= term.variables.back().size;
      if (term.first + term.size > kMostColumns) {
        throw InputError(
            fmt::format("the formula {} gives more than {} columns; use fewer levels or interactions",
                        quote(formula.source), kMostColumns));
      }
    }
    parts->size += term.size;
  }
  parts_ = std::move(parts);
}

Design::Design(Design&&) noexcept = default;
Design::~Design() = default;

std::size_t Design::size() const { return parts_->size; }
bool Design::has_intercept() const { return parts_->intercept; }

std::vector<std::string> Design::names() const {
  std::vector<std::string> names;
  if (parts_->intercept) names.emplace_back("(Intercept)");
  for (const CodedTerm& term : parts_->terms) {
    for (std::size_t column = 0; column < term.size; ++column) {
      std::vector<std::string> pieces;
      pieces.reserve(term.variables.size());
      for (const CodedVariable& v : term.variables)
        pieces.push_back(v.coding->name(v.column_in(column), v.all_levels));
      names.push_back(join(pieces, ":"));
    }
  }
  return names;
}

std::vector<Penalty> Design::penalties() const {
  std::vector<Penalty> penalties;
  for (const CodedTerm& term : parts_->terms) {
    const Coding& coding = *term.variables[0].coding;
    const std::optional<SplineBasis>& basis = coding.basis();
    if (basis && basis->roughness.size() > 1) {
      penalties.push_back({coding.variable().label, term.first, basis->roughness});
    }
  }
  return penalties;
}

void Design::fill(std::size_t first, std::size_t count, double* out, std::size_t stride) const {
  if (parts_->intercept) std::fill_n(out, count, 1.0);
  for (const CodedTerm& term : parts_->terms)
    fill_term(term, first, count, out + term.first * stride, stride);
}

LinearPredictor Design::predictor(std::span<const double> coefficients) const {
  std::vector<double> kept(coefficients.begin(), coefficients.end());
  std::replace_if(
      kept.begin(), kept.end(), [](double c) { return std::isnan(c); }, 0.0);
  LinearPredictor predictor{parts_->intercept ? kept[0] : 0, {}};
  for (const CodedTerm& term : parts_->terms) {
    add_products(term, std::span(kept).subspan(term.first, term.size), predictor.products);
  }
  return predictor;
}

}  // namespace simrun::formula
