// How a formula's variable becomes columns: as it is, as polynomials, as a factor's indicators, or as a
// spline basis.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/table.hpp"
#include "formula/formula.hpp"
#include "formula/predictor.hpp"
#include "formula/splines.hpp"
#include "simd/cubics.hpp"

namespace simrun::formula {

// The columns into which one variable expands on some rows. In all functions, `all_levels` gives a
// factor a column for its first level too.
class Coding {
 public:
  Coding(const Variable& variable, const Rows& rows);

  bool is_factor() const { return !level_codes_.empty(); }
  const std::optional<SplineBasis>& basis() const { return basis_; }
  const Variable& variable() const { return *variable_; }
  // The variable's argument with its means and standard deviations filled in, and its value in each row.
  const Expression& argument() const { return argument_; }
  std::span<const double> values() const { return values_; }
  // One for each column; none for a factor or a spline.
  std::span<const Expression> expressions() const { return expressions_; }
  // Of a factor: the position of a value among the levels.
  std::size_t level_of(double value) const;

  // A factor's or B-spline's columns together with the intercept. Of width 0 for other variables.
  LocalBasis local_basis() const;

  std::size_t size(bool all_levels) const;
  std::string name(std::size_t column, bool all_levels) const;
  void fill(std::size_t first, std::size_t count, bool all_levels, double* out, std::size_t stride) const;

  Feature feature(std::size_t column, bool all_levels) const;
  // For a factor or a spline: all its columns at once.
  Feature combined(std::span<const double> coefficients, bool all_levels) const;

 private:
  void find_levels(const Column* text);
  void find_polynomials(const Rows& rows);

  const Variable* variable_;
  Expression argument_;
  std::vector<double> computed_;
  std::span<const double> values_;  // a column of the table, or computed_
  std::vector<Expression> expressions_;
  std::vector<std::vector<double>> polynomial_values_;
  std::vector<double> level_codes_;
  std::vector<std::string> level_names_;
  std::optional<SplineBasis> basis_;
  std::optional<simd::Cubics<double>> cubics_;
};

}  // namespace simrun::formula
