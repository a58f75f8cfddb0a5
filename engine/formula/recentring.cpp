#include "formula/recentring.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "formula/building.hpp"
#include "formula/program.hpp"
#include "simd/elementwise.hpp"
#include "simd/sums.hpp"

namespace simrun::formula {
namespace {

constexpr double kHighestExpandedPower = 12;
// Beyond this, as with a product of a dozen far variables, the columns stay as written.
constexpr std::size_t kMostMonomials = 4096;
// A difference that is this much smaller than its operands is rounding error.
constexpr double kCancelled = 1e-14;

template <class Polynomial>
void add_multiple(Polynomial& sum, double factor, const Polynomial& more) {
  for (const auto& [monomial, coefficient] : more) {
    const double change = factor * coefficient, total = sum[monomial] += change;
    if (std::abs(total) <= kCancelled * std::abs(change)) sum.erase(monomial);
  }
}

bool is_constant(const Expression& expression) { return variables_of(expression).empty(); }
double value_of(const Expression& constant) { return Program(constant, {}).scalar({}); }

// Near the mean, with so few digits that single precision holds it if it holds the values.
double round_centre(std::span<const double> values, simd::Range range) {
  const double mean = simd::sum(values) / static_cast<double>(values.size());
  const double step = std::exp2(std::floor(std::log2(range.max - range.min)) - 3);
  return step * std::round(mean / step);
}

}  // namespace

Recentring::Recentring(std::span<const Coding> codings, const Rows& rows) : rows_(rows) {
  for (const Coding& coding : codings) {
    for (const Expression& expression : coding.expressions()) expand(expression);
  }
  needed_ = met_far_variable_;
}

Recentring::Polynomial Recentring::product_of(const Polynomial& a, const Polynomial& b) {
  Polynomial product;
  if (a.size() * b.size() > kMostMonomials) {
    needed_ = false;
    return product;
  }
  for (const auto& [left, x] : a) {
    for (const auto& [right, y] : b) {
      Monomial both;
      std::ranges::merge(left, right, std::back_inserter(both));
      add_multiple(product, x, Polynomial{{both, y}});
    }
  }
  return product;
}

// Opens products, whole powers and shifts. A sum of variables stays whole, since `end - start` is best
// computed as written.
Recentring::Polynomial Recentring::expand(const Expression& expression) {
  const Expression& e = unwrapped(expression);
  if (e.kind == Expression::Kind::name) return centred(e);
  if (is_constant(e)) return {{{}, value_of(e)}};
  const Expression &left = e.arguments.front(), &right = e.arguments.back();
  const bool unary = e.arguments.size() == 1;
  if (e.text == "*") return product_of(expand(left), expand(right));
  if (e.text == "/" && is_constant(right)) return product_of(expand(left), {{{}, 1 / value_of(right)}});
  if ((e.text == "+" || e.text == "-") && (unary || is_constant(left) || is_constant(right))) {
    Polynomial sum = unary ? Polynomial() : expand(left);
    add_multiple(sum, e.text == "-" ? -1 : 1, expand(right));
    return sum;
  }
  const double power = e.text == "^" && is_constant(right) ? value_of(right) : 0;
  if (!(power >= 1 && power <= kHighestExpandedPower && power == std::floor(power))) return centred(e);
  const Polynomial base = expand(left);
  Polynomial result = base;
  for (int k = 1; k < power; ++k) result = product_of(result, base);
  return result;
}

Recentring::Polynomial Recentring::centred(const Expression& expression) {
  const auto [entry, is_new] = expression_symbols_.emplace(deparse(expression), symbols_.size());
  if (is_new) {
    Symbol& symbol = symbols_.emplace_back();
    symbol.expression = expression;
    const bool is_column = expression.kind == Expression::Kind::name;
    if (!is_column) symbol.computed = evaluate(expression, rows_);
    symbol.values = is_column ? rows_[expression.text] : symbol.computed;
    const simd::Range range = simd::range(symbol.values);
    const double width = range.max - range.min, gap = std::max(range.min, -range.max);
    const bool varies = width > kCancelled * gap;
    if (gap > width) symbol.centre = varies ? round_centre(symbol.values, range) : range.min;
    symbol.size = varies ? std::max(range.max - symbol.centre, symbol.centre - range.min) : 0;
  }
  const Symbol& symbol = symbols_[entry->second];
  Polynomial sum;
  if (symbol.size != 0) sum[{entry->second}] = 1;
  if (symbol.centre == 0) return sum;
  met_far_variable_ = true;
  sum[{}] = symbol.centre;
  return sum;
}

Recentring::Monomial Recentring::symbol_of(VariableColumn source) {
  const auto [entry, is_new] =
      column_symbols_.emplace(std::pair(source.coding, source.column), symbols_.size());
  if (is_new) symbols_.emplace_back().source = source;
  return {entry->second};
}

// One column of a factor or a spline is written in terms of the others, so that the elimination knows that
// a factor's columns add up to one, and that a spline's hold the straight line.
Recentring::Polynomial Recentring::polynomial_of(VariableColumn source) {
  const Coding& coding = *source.coding;
  if (!coding.expressions().empty()) return expand(coding.expressions()[source.column]);
  std::vector<double> weights;
  Polynomial total;
  if (coding.is_factor() && source.column == 0) {
    weights.assign(coding.size(true), 1);
    total[{}] = 1;
  } else if (coding.basis() && expression_symbols_.contains(deparse(coding.argument()))) {
    weights = coding.basis()->line;
    total = centred(coding.argument());
    add_multiple(total, -coding.basis()->breaks.front(), Polynomial{{{}, 1}});
  }
  const auto heaviest = std::ranges::max_element(weights, {}, [](double weight) { return std::abs(weight); });
  if (weights.empty() || source.column != static_cast<std::size_t>(heaviest - weights.begin()))
    return {{symbol_of(source), 1}};
  for (std::size_t other = 0; other < weights.size(); ++other) {
    if (other != source.column && weights[other] != 0) total[symbol_of({&coding, other})] = -weights[other];
  }
  for (auto& term : total) term.second /= *heaviest;
  return total;
}

void Recentring::eliminate(Reduced& column) const {
  for (;;) {
    auto earliest = pivots_.end();
    for (const auto& term : column.polynomial) {
      const auto pivot = pivots_.find(term.first);
      if (pivot != pivots_.end() && (earliest == pivots_.end() || pivot->second < earliest->second))
        earliest = pivot;
    }
    if (earliest == pivots_.end()) return;
    const Reduced& earlier = reduced_[earliest->second];
    const double factor = column.polynomial.at(earliest->first) / earlier.polynomial.at(earliest->first);
    add_multiple(column.polynomial, -factor, earlier.polynomial);
    column.polynomial.erase(earliest->first);
    column.taken.emplace_back(earliest->second, factor);
    column.replaced = column.replaced || earlier.replaced;
  }
}

// The largest term is the one that would make a later column look like this one.
void Recentring::choose_pivot(const Reduced& column) {
  const auto largest = std::ranges::max_element(column.polynomial, {}, [&](const auto& term) {
    double size = std::abs(term.second);
    for (const std::size_t symbol : term.first) size *= symbols_[symbol].size;
    return size;
  });
  if (largest != column.polynomial.end()) pivots_[largest->first] = reduced_.size();
}

void Recentring::add_column(std::size_t position, std::span<const VariableColumn> product) {
  Reduced column{position, {{{}, 1}}};
  met_far_variable_ = false;
  for (const VariableColumn& source : product)
    column.polynomial = product_of(column.polynomial, polynomial_of(source));
  column.replaced = met_far_variable_;
  eliminate(column);
  choose_pivot(column);
  reduced_.push_back(std::move(column));
}

bool Recentring::replaces(std::size_t position) const {
  const auto found = std::ranges::lower_bound(reduced_, position, {}, &Reduced::position);
  return found != reduced_.end() && found->position == position && found->replaced;
}

void Recentring::fill(std::size_t first, std::size_t count, double* out, std::size_t stride) const {
  std::map<const Coding*, std::vector<double>> coded;
  std::vector<double> product(count), shifted(count);
  const auto values_of = [&](const Symbol& symbol) -> const double* {
    const Coding* coding = symbol.source.coding;
    if (coding == nullptr) {
      simd::apply(simd::Binary::subtract, &symbol.values[first], symbol.centre, shifted);
      return shifted.data();
    }
    const auto [entry, is_new] = coded.try_emplace(coding, coding->size(true) * count);
    if (is_new) coding->fill(first, count, true, entry->second.data(), count);
    return &entry->second[symbol.source.column * count];
  };
  for (const Reduced& column : reduced_) {
    if (!column.replaced) continue;
    const std::span<double> sum(out + column.position * stride, count);
    std::ranges::fill(sum, 0.0);
    for (const auto& [monomial, coefficient] : column.polynomial) {
      simd::Operand<double> so_far = 1.0;
      for (const std::size_t symbol : monomial) {
        simd::apply(simd::Binary::multiply, so_far, values_of(symbols_[symbol]), product);
        so_far = static_cast<const double*>(product.data());
      }
      simd::multiply_add(so_far, coefficient, sum.data(), sum);
    }
  }
}

void Recentring::add_to(LinearPredictor& predictor, std::span<const double> coefficients) const {
  Polynomial total;
  for (const Reduced& column : reduced_) {
    if (!column.replaced) continue;
    for (const auto& [monomial, factor] : column.polynomial)
      total[monomial] += coefficients[column.position] * factor;
  }
  // Products that differ only in their column of one factor or spline become one.
  std::map<std::pair<Monomial, const Coding*>, std::vector<double>> merged;
  for (const auto& [monomial, coefficient] : total) {
    Monomial rest = monomial;
    const auto widest = std::ranges::max_element(rest, {}, [&](std::size_t symbol) {
      const Coding* coding = symbols_[symbol].source.coding;
      return coding == nullptr ? 0 : coding->size(true);
    });
    const VariableColumn source = widest == rest.end() ? VariableColumn() : symbols_[*widest].source;
    if (source.coding != nullptr) rest.erase(widest);
    std::vector<double>& along = merged[{rest, source.coding}];
    along.resize(source.coding == nullptr ? 1 : source.coding->size(true));
    along[source.column] = coefficient;
  }
  for (const auto& [key, along] : merged) {
    Product product{key.second == nullptr ? along[0] : 1, {}};
    if (key.second != nullptr) product.features.push_back(key.second->combined(along, true));
    for (const std::size_t position : key.first) {
      const Symbol& symbol = symbols_[position];
      if (symbol.source.coding != nullptr) {
        product.features.push_back(symbol.source.coding->feature(symbol.source.column, true));
      } else {
        product.features.push_back({symbol.centre == 0
                                        ? symbol.expression
                                        : combine(symbol.expression, "-", number_expression(symbol.centre))});
      }
    }
    if (product.features.empty()) {
      predictor.intercept += product.coefficient;
    } else {
      predictor.products.push_back(std::move(product));
    }
  }
}

std::vector<double> Recentring::as_written(std::span<const double> coefficients) const {
  std::vector<double> written(coefficients.begin(), coefficients.end()), owed(reduced_.size());
  for (std::size_t j = reduced_.size(); j-- > 0;) {
    const Reduced& column = reduced_[j];
    const double amount = owed[j] + (column.replaced ? coefficients[column.position] : 0);
    written[column.position] += owed[j];
    for (const auto& [earlier, factor] : column.taken) owed[earlier] -= factor * amount;
  }
  return written;
}

}  // namespace simrun::formula
