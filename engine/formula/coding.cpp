#include "formula/coding.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/error.hpp"
#include "core/text.hpp"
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

}  // namespace

Coding::Coding(const Variable& variable, const Rows& rows) : variable_(&variable) {
  const Expression& argument = variable.argument;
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
                    quote(deparse(argument)), count, values_.size()));
  }
  const Column* text = column && column->is_factor() ? column : nullptr;
  if (variable.kind == Variable::Kind::factor || (text && variable.kind == Variable::Kind::plain)) {
    find_levels(text);
  } else if (variable.kind == Variable::Kind::plain && is_logical(argument)) {
    level_codes_ = {0, 1};
    level_names_ = {"0", "1"};
  } else if (text) {
    throw InputError(fmt::format("{} needs numbers, but the column {} holds text; use it without a spline",
                                 quote(variable.label), quote(text->name)));
  } else if (variable.kind != Variable::Kind::plain) {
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

std::size_t Coding::size(bool all_levels) const {
  if (is_factor()) return level_codes_.size() - !all_levels;
  return basis_ ? basis_->size() : 1;
}

std::string Coding::name(std::size_t column, bool all_levels) const {
  const std::string& label = variable_->label;
  if (is_factor() && is_logical(variable_->argument)) {
    return label + (level_codes_[column + !all_levels] == 0 ? "FALSE" : "TRUE");
  }
  if (is_factor()) return label + level_names_[column + !all_levels];
  if (basis_) return basis_->size() == 1 ? label : label + std::to_string(column + 1);
  return label;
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
  } else if (!basis_) {
    std::copy(values.begin(), values.end(), out);
  }
}

Feature Coding::feature(std::size_t column, bool all_levels) const {
  if (is_factor()) return {variable_->argument, {}, level_names_[column + !all_levels], level_names_};
  if (!basis_) return {variable_->argument};
  std::vector<double> unit(basis_->size());
  unit[column] = 1;
  return combined(unit);
}

Feature Coding::combined(std::span<const double> coefficients) const {
  Feature feature{variable_->argument};
  if (basis_) feature.spline = basis_->combination(coefficients);
  return feature;
}

}  // namespace simrun::formula
