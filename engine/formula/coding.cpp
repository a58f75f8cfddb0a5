#include "formula/coding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/error.hpp"
#include "core/text.hpp"
#include "formula/building.hpp"
#include "formula/polynomials.hpp"
#include "formula/program.hpp"
#include "simd/elementwise.hpp"

namespace simrun::formula {
namespace {

constexpr std::size_t kMostLevels = 1000;

// R treats TRUE and FALSE as a factor.
bool is_logical(const Expression& e) {
  if (e.kind != Expression::Kind::call) return false;
  constexpr std::array kLogical = {"<", "<=", ">", ">=", "==", "!=", "&", "&&", "|", "||", "!", "is.na"};
  return std::find(kLogical.begin(), kLogical.end(), e.text) != kLogical.end();
}

// Puts numbers in place of mean() and sd(), so that new rows meet those of the training data.
Expression with_summaries(Expression e, const Rows& rows) {
  for (Expression& argument : e.arguments) argument = with_summaries(std::move(argument), rows);
  if (!is_call(e, "mean") && !is_call(e, "sd")) return e;
  std::vector<double> values = evaluate(e.arguments[0], rows);
  const auto count = static_cast<double>(values.size());
  const double mean = simd::sum(values) / count;
  simd::apply(simd::Binary::subtract, values.data(), mean, values);
  const double sd = std::sqrt(simd::dot(values, values.data()) / (count - 1));
  // A constant stays one, for the fit to drop.
  Expression number = number_expression(e.text == "mean" ? mean : sd > 0 ? sd : 1);
  if (number.number < 0) number = {Expression::Kind::call, 0, "(", {number}, {}, e.position};
  number.argument_name = e.argument_name;
  return number;
}

}  // namespace

Coding::Coding(const Variable& variable, const Rows& rows)
    : variable_(&variable), argument_(with_summaries(variable.argument, rows)) {
  const Expression& argument = argument_;
  const Column* column = argument.kind == Expression::Kind::name ? &rows.table.at(argument.text) : nullptr;
  if (!column) computed_ = evaluate(argument, rows);
  values_ = column ? std::span(column->values).subspan(rows.first, rows.count) : computed_;
  if (values_.empty()) throw NumericalError("no_rows", "no rows are left to fit a model on");

  const simd::Range range = simd::range(values_);
  if (std::isnan(range.min)) {
    const auto count = std::ranges::count_if(values_, [](double value) { return !std::isfinite(value); });
    throw NumericalError(
        "covariate_not_finite",
        fmt::format("{} is not a finite number in {} of {} rows; change the term, or floor or "
                    "filter those rows under data.prepare",
                    quote(deparse(variable.argument)), count, values_.size()));
  }
  const Column* text = column && column->is_factor() ? column : nullptr;
  if (variable.kind == Variable::Kind::factor || (text && variable.kind == Variable::Kind::plain)) {
    find_levels(text);
  } else if (variable.kind == Variable::Kind::plain && is_logical(argument)) {
    level_codes_ = {0, 1};
    level_names_ = {"0", "1"};
  } else if (text) {
    throw InputError(fmt::format("{} needs numbers, but the column {} holds text; use the column alone",
                                 quote(variable.label), quote(text->name)));
  } else if (variable.kind == Variable::Kind::plain) {
    expressions_ = {argument};
  } else if (variable.kind == Variable::Kind::polynomial || variable.kind == Variable::Kind::raw_polynomial) {
    find_polynomials(rows);
  } else {
    basis_ = spline_basis(variable, values_, range);
    if (basis_->size() > 0) cubics_.emplace(basis_->breaks, basis_->coefficients);
  }
}

void Coding::find_levels(const Column* text) {
  for (const double code : values_) {
    const auto place = std::lower_bound(level_codes_.begin(), level_codes_.end(), code);
    if (place != level_codes_.end() && *place == code) continue;
    if (level_codes_.size() == kMostLevels) {
      throw InputError(fmt::format("{} has more than {} levels; group them, or use it as a number",
                                   quote(variable_->label), kMostLevels));
    }
    level_codes_.insert(place, code);
  }
  for (const double code : level_codes_) {
    level_names_.push_back(text ? text->levels[static_cast<std::size_t>(code)] : exact_text(code));
  }
}

void Coding::find_polynomials(const Rows& rows) {
  if (variable_->kind == Variable::Kind::polynomial) {
    expressions_ = orthogonal_polynomials(argument_, values_, variable_->degree);
  } else {
    for (std::size_t power = 1; power <= variable_->degree; ++power)
      expressions_.push_back(combine(argument_, "^", number_expression(static_cast<double>(power))));
  }
  for (const Expression& polynomial : expressions_) polynomial_values_.push_back(evaluate(polynomial, rows));
}

std::size_t Coding::level_of(double value) const {
  return std::ranges::lower_bound(level_codes_, value) - level_codes_.begin();
}

LocalBasis Coding::local_basis() const {
  if (is_factor()) return indicators(level_codes_);
  return basis_ ? basis_->local : LocalBasis();
}

std::size_t Coding::size(bool all_levels) const {
  if (is_factor()) return level_codes_.size() - !all_levels;
  return basis_ ? basis_->size() : expressions_.size();
}

std::string Coding::name(std::size_t column, bool all_levels) const {
  const std::string& label = variable_->label;
  if (is_factor() && is_logical(variable_->argument)) {
    return label + (level_codes_[column + !all_levels] == 0 ? "FALSE" : "TRUE");
  }
  if (is_factor()) return label + level_names_[column + !all_levels];
  return size(all_levels) == 1 ? label : label + std::to_string(column + 1);
}

void Coding::fill(std::size_t first, std::size_t count, bool all_levels, double* out,
                  std::size_t stride) const {
  const std::span<const double> values = values_.subspan(first, count);
  if (is_factor()) {
    for (std::size_t j = 0; j < size(all_levels); ++j) {
      simd::apply(simd::Binary::equal, values.data(), level_codes_[j + !all_levels],
                  std::span(out + j * stride, count));
    }
  } else if (cubics_) {
    simd::evaluate(*cubics_, values, out, stride);
  } else if (!polynomial_values_.empty()) {
    for (std::size_t j = 0; j < polynomial_values_.size(); ++j)
      std::copy_n(&polynomial_values_[j][first], count, out + j * stride);
  } else if (!basis_) {
    std::copy(values.begin(), values.end(), out);
  }
}

Feature Coding::feature(std::size_t column, bool all_levels) const {
  if (!expressions_.empty()) return {expressions_[column]};
  std::vector<double> unit(size(all_levels));
  unit[column] = 1;
  return combined(unit, all_levels);
}

Feature Coding::combined(std::span<const double> coefficients, bool all_levels) const {
  if (basis_) return {argument_, basis_->combination(coefficients)};
  Feature feature{argument_, {}, level_names_, std::vector<double>(level_names_.size())};
  std::ranges::copy(coefficients, feature.values.begin() + !all_levels);
  return feature;
}

}  // namespace simrun::formula
