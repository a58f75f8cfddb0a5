// A variable that lies far from zero, such as a date, makes S * date all but a multiple of S, and rounding
// then loses the interaction. So each column is written out as a polynomial in centred variables, and
// Gaussian elimination on the polynomials' coefficients takes from it what the earlier columns span. The
// model stays the same, and so does the order in which columns turn out to be aliased.
#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "formula/coding.hpp"

namespace simrun::formula {

// One column of a variable, counted with all of a factor's levels.
struct VariableColumn {
  const Coding* coding;
  std::size_t column;
};

class Recentring {
 public:
  // The codings and the rows must outlive it.
  Recentring(std::span<const Coding> codings, const Rows& rows);

  // Whether any variable lies far from zero. If not, there is no need to add columns.
  bool is_needed() const { return needed_; }
  // Takes a design's columns in order, each a product. One that is left out stays as it is.
  void add_column(std::size_t position, std::span<const VariableColumn> product);

  bool replaces(std::size_t position) const;
  // Overwrites the replaced columns; otherwise as Design::fill.
  void fill(std::size_t first, std::size_t count, double* out, std::size_t stride) const;
  // Adds the replaced columns, each times its coefficient.
  void add_to(LinearPredictor& predictor, std::span<const double> coefficients) const;
  // The coefficients that give the same fit with the columns as they were written.
  std::vector<double> as_written(std::span<const double> coefficients) const;

 private:
  // A centred expression, or else a column of a factor or a spline.
  struct Symbol {
    VariableColumn source = {};
    Expression expression = {};
    std::vector<double> computed = {};
    std::span<const double> values = {};  // a column of the table, or `computed`
    double centre = 0;
    double size = 1;  // the largest that it gets once centred
  };
  using Monomial = std::vector<std::size_t>;  // positions in symbols_, ascending
  using Polynomial = std::map<Monomial, double>;

  struct Reduced {
    std::size_t position;
    Polynomial polynomial;
    bool replaced = false;
    std::vector<std::pair<std::size_t, double>> taken =
        {};  // earlier entries of reduced_, and how much of each
  };

  Polynomial product_of(const Polynomial& a, const Polynomial& b);
  Polynomial expand(const Expression& expression);
  Polynomial centred(const Expression& expression);
  Polynomial polynomial_of(VariableColumn source);
  Monomial symbol_of(VariableColumn source);
  void eliminate(Reduced& column) const;
  void choose_pivot(const Reduced& column);

  Rows rows_;
  bool needed_ = false;
  bool met_far_variable_ = false;  // in writing out the latest column
  std::vector<Symbol> symbols_;
  std::map<std::string, std::size_t> expression_symbols_;
  std::map<std::pair<const Coding*, std::size_t>, std::size_t> column_symbols_;
  std::vector<Reduced> reduced_;
  std::map<Monomial, std::size_t> pivots_;  // the entry of reduced_ that eliminates each
};

}  // namespace simrun::formula
