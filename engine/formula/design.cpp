#include "formula/design.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "core/numbers.hpp"
#include "core/text.hpp"
#include "formula/coding.hpp"
#include "formula/recentring.hpp"
#include "simd/elementwise.hpp"

namespace simrun::formula {
namespace {

// Of a fit that holds their Gram matrix.
constexpr std::size_t kMostConditionedColumns = 2000;
// Below these, vector kernels on all columns beat a loop over the entries that are not zero.
constexpr std::size_t kFewestSparseColumns = 64;
constexpr std::size_t kFewestColumnsPerEntry = 8;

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

  // A smooth comes first. All its columns but the straight line are penalised.
  std::span<const double> roughness() const {
    const std::optional<SplineBasis>& basis = variables[0].coding->basis();
    return basis ? basis->roughness : std::span<const double>();
  }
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

void add_unpenalised_columns(const CodedTerm& term, Recentring& recentring) {
  std::vector<VariableColumn> product;
  for (std::size_t column = 0; column < term.size; ++column) {
    if (!term.roughness().empty() && term.variables[0].column_in(column) > 0) continue;
    product.clear();
    for (const CodedVariable& v : term.variables)
      product.push_back({v.coding, v.column_in(column) + (v.coding->is_factor() && !v.all_levels)});
    recentring.add_column(term.first + column, product);
  }
}

// The columns of the term's widest spline or factor merge into one feature. Columns marked NaN are left out.
void add_products(const CodedTerm& term, std::span<const double> coefficients,
                  std::vector<Product>& products) {
  const auto width = [](const CodedVariable& v) { return v.coding->expressions().empty() ? v.size : 0; };
  const CodedVariable& widest = *std::ranges::max_element(term.variables, {}, width);
  const CodedVariable* merged = width(widest) > 0 ? &widest : nullptr;
  for (std::size_t column = 0; column < term.size; ++column) {
    if (merged && merged->column_in(column) > 0) continue;
    std::vector<double> along(merged ? merged->size : 1);
    bool wanted = false;
    for (std::size_t j = 0; j < along.size(); ++j) {
      const double coefficient = coefficients[column + j * widest.step];
      if (std::isnan(coefficient)) continue;
      along[j] = coefficient;
      wanted = true;
    }
    if (!wanted) continue;
    Product& product = products.emplace_back(Product{merged ? 1 : along[0], {}});
    for (const CodedVariable& v : term.variables) {
      product.features.push_back(&v == merged ? v.coding->combined(along, v.all_levels)
                                              : v.coding->feature(v.column_in(column), v.all_levels));
    }
  }
}

std::vector<double> with_zero_for_nan(std::span<const double> coefficients) {
  std::vector<double> numbers(coefficients.begin(), coefficients.end());
  std::ranges::replace_if(
      numbers, [](double c) { return std::isnan(c); }, 0.0);
  return numbers;
}

}  // namespace

struct Design::Parts {
  bool intercept = true;
  std::vector<Coding> codings;
  std::vector<CodedTerm> terms;
  std::size_t size = 0;
  std::optional<Recentring> recentring;

  void recentre(const Rows& rows) {
    if (recentring.emplace(codings, rows).is_needed()) {
      if (intercept) recentring->add_column(0, {});
      for (const CodedTerm& term : terms) add_unpenalised_columns(term, *recentring);
    }
    if (!recentring->is_needed()) recentring.reset();
  }
};

Design::Design(const Formula& formula, const Rows& rows, Columns columns) {
  const std::size_t most_columns = columns == Columns::as_written ? kMostTerms + 1 : kMostConditionedColumns;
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
    Term positions = formula.terms[t];
    std::stable_partition(positions.begin(), positions.end(), [&](std::size_t position) {
      return formula.variables[position].kind == Variable::Kind::smooth;
    });
    for (const std::size_t position : positions) {
      const Coding& coding = parts->codings[position];
      const bool all_levels =
          coding.is_factor() && (!constant_spanned || !margin_is_present(formula, t, position));
      constant_spanned |= coding.is_factor();
      term.variables.push_back({&coding, all_levels, coding.size(all_levels), term.size});
      term.size *= term.variables.back().size;
      if (term.first + term.size > most_columns) {
        throw InputError(
            fmt::format("the formula {} gives more than {} columns; use fewer levels or interactions",
                        quote(formula.source), most_columns));
      }
    }
    parts->size += term.size;
  }
  if (columns == Columns::well_conditioned) parts->recentre(rows);
  parts_ = std::move(parts);
}

Design::Design(Design&&) noexcept = default;
Design::~Design() = default;

std::size_t Design::size() const { return parts_->size; }
bool Design::has_intercept() const { return parts_->intercept; }

bool Design::is_sparse() const {
  std::size_t entries = parts_->intercept;
  for (const CodedTerm& term : parts_->terms) {
    std::size_t product = 1;
    for (const CodedVariable& variable : term.variables)
      product *= variable.coding->is_factor() ? 1 : variable.size;
    entries += product;
  }
  return size() >= kFewestSparseColumns && size() >= kFewestColumnsPerEntry * entries;
}

std::optional<BandedTerm> Design::banded_term() const {
  std::optional<BandedTerm> widest;
  for (const CodedTerm& term : parts_->terms) {
    if (!parts_->intercept || term.variables.size() > 1 || term.size <= (widest ? widest->size : 0)) continue;
    const Coding& coding = *term.variables[0].coding;
    if (LocalBasis basis = coding.local_basis(); basis.width > 0)
      widest = BandedTerm{term.first, term.size, coding.values(), std::move(basis)};
  }
  return widest;
}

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
    const std::span<const double> roughness = term.roughness();
    for (std::size_t first = 0; roughness.size() > 1 && first < term.size; first += roughness.size()) {
      std::string label = term.variables[0].coding->variable().label;
      const CodedVariable& by = term.variables.back();
      if (by.coding->is_factor()) label += ":" + by.coding->name(by.column_in(first), by.all_levels);
      penalties.push_back({label, term.first + first, {roughness.begin(), roughness.end()}});
    }
  }
  return penalties;
}

void Design::fill(std::size_t first, std::size_t count, double* out, std::size_t stride,
                  std::optional<std::size_t> skipped) const {
  if (parts_->intercept) std::fill_n(out, count, 1.0);
  for (const CodedTerm& term : parts_->terms) {
    if (term.first != skipped) fill_term(term, first, count, out + term.first * stride, stride);
  }
  if (parts_->recentring) parts_->recentring->fill(first, count, out, stride);
}

std::vector<Product> Design::products() const {
  std::vector<Product> products;
  for (const CodedTerm& term : parts_->terms) {
    for (std::size_t column = 0; column < term.size; ++column) {
      Product& product = products.emplace_back();
      for (const CodedVariable& v : term.variables)
        product.features.push_back(v.coding->feature(v.column_in(column), v.all_levels));
    }
  }
  return products;
}

LinearPredictor Design::predictor(std::span<const double> coefficients) const {
  const std::optional<Recentring>& recentring = parts_->recentring;
  const std::vector<double> all = with_zero_for_nan(coefficients);
  std::vector<double> unreplaced = all;
  for (std::size_t j = 0; recentring && j < size(); ++j) {
    if (recentring->replaces(j)) unreplaced[j] = kNaN;
  }
  LinearPredictor predictor{parts_->intercept ? all[0] : 0, {}};
  for (const CodedTerm& term : parts_->terms)
    add_products(term, std::span(unreplaced).subspan(term.first, term.size), predictor.products);
  if (recentring) recentring->add_to(predictor, all);
  return predictor;
}

std::vector<double> Design::as_written(std::span<const double> coefficients) const {
  if (!parts_->recentring) return {coefficients.begin(), coefficients.end()};
  std::vector<double> written = parts_->recentring->as_written(with_zero_for_nan(coefficients));
  for (std::size_t j = 0; j < size(); ++j) {
    if (std::isnan(coefficients[j]) && written[j] == 0) written[j] = kNaN;
  }
  return written;
}

}  // namespace simrun::formula
