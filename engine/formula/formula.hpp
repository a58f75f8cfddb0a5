// Model formulas in the notation of Wilkinson and Rogers (1973), as R reads them.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "formula/expression.hpp"

namespace simrun::formula {

inline constexpr std::size_t kMostTerms = 10'000;

// One of the things that a formula crosses: `age`, `log(titer)`, `ns(S, df = 3)`.
struct Variable {
  enum class Kind { plain, factor, natural_spline, b_spline, smooth, polynomial, raw_polynomial };

  Kind kind = Kind::plain;
  std::string label;    // as R prints it
  Expression argument;  // what is evaluated on the data

  // Spline options. For s(), `df` is k, the number of basis functions.
  std::optional<std::size_t> df;
  std::optional<std::vector<double>> knots;
  std::vector<double> boundary_knots;
  std::size_t degree = 3;  // also of a polynomial
  // Of an s() with `by`: the label of the variable that multiplies it.
  std::string by;
};

// Positions in Formula::variables, ascending: one for a main effect, several for an interaction.
using Term = std::vector<std::size_t>;

// The right-hand side of an R model formula. The default is the intercept alone.
struct Formula {
  std::string source;
  bool intercept = true;
  std::vector<Variable> variables;
  std::vector<Term> terms;  // main effects first, as R orders them

  // The data columns that it reads, each once.
  std::vector<std::string> columns() const;
  bool has_smooth() const;
  // About how many columns it gives, for planning before there are data.
  double typical_width() const;
};

// The columns that a pattern may match, in the data's order. It is called only if they are needed.
using ColumnLister = std::function<std::vector<std::string>()>;

// Throws an InputError with the position and the remedy.
Formula parse_formula(std::string_view source, const ColumnLister& list_columns = {});

}  // namespace simrun::formula
