// How a formula's variable becomes columns: as it is, as a factor's indicators, or as a spline basis.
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

  std::size_t size(bool all_levels) const;
  std::string name(std::size_t column, bool all_levels) const;
  void fill(std::size_t first, std::size_t count, bool all_levels, double* out, std::size_t stride) const;

  Feature feature(std::size_t column, bool all_levels) const;
  // For a spline: all its columns at once.
  Feature combined(std::span<const double> coefficients) const;

 private:
  void find_levels(const Column* text);

  const Variable* variable_;
  std::vector<double> computed_;
  std::span<const double> values_;  // a column of the table, or computed_
  std::vector<double> level_codes_;
  std::vector<std::string> level_names_;
  std::optional<SplineBasis> basis_;
  std::optional<simd::Cubics<double>> cubics_;
};

}  // namespace simrun::formula
