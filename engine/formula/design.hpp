// Model matrices by R's rules (Chambers and Hastie 1992, Statistical Models in S, chapter 2).
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/table.hpp"
#include "formula/formula.hpp"
#include "formula/predictor.hpp"
#include "formula/splines.hpp"

namespace simrun::formula {

// The roughness of one s() term: the sum of diagonal[i] times the square of coefficient first + i.
// diagonal[0] is 0, for that column is the straight line.
struct Penalty {
  std::string label;
  std::size_t first = 0;
  std::vector<double> diagonal;
};

// A factor or a B-spline that is a term by itself. Its columns and the intercept span what `basis` does.
struct BandedTerm {
  std::size_t first = 0;
  std::size_t size = 0;
  std::span<const double> values = {};
  LocalBasis basis;
};

// A formula's model matrix on some rows, which set its knots and factor levels. Both must outlive it.
// The intercept, if any, is column 0. Aliased columns are kept: the fit drops them.
class Design {
 public:
  enum class Columns {
    // The first j span what R's first j do, for every j, but variables that lie far from zero are centred.
    well_conditioned,
    as_written,  // for a fit that depends on the columns themselves
  };

  // Throws an InputError for an unknown column or a misuse of text, and a NumericalError for a
  // value that is not finite.
  Design(const Formula& formula, const Rows& rows, Columns columns = Columns::well_conditioned);
  Design(Design&&) noexcept;
  ~Design();

  std::size_t size() const;
  bool has_intercept() const;
  // Whether most of each row is zero, as with a factor of many levels.
  bool is_sparse() const;
  // The one with the most columns, in a design with an intercept.
  std::optional<BandedTerm> banded_term() const;
  // R's coefficient names.
  std::vector<std::string> names() const;
  std::vector<Penalty> penalties() const;

  // Writes rows first, ..., first + count - 1 (counted within the given rows); column j starts at out + j *
  // stride. The term that starts at column `skipped` may be left unwritten.
  void fill(std::size_t first, std::size_t count, double* out, std::size_t stride,
            std::optional<std::size_t> skipped = {}) const;

  // Each column but the intercept, as written.
  std::vector<Product> products() const;
  // NaN marks a dropped column.
  LinearPredictor predictor(std::span<const double> coefficients) const;
  // R's coefficients for the same fit.
  std::vector<double> as_written(std::span<const double> coefficients) const;

 private:
  struct Parts;
  std::unique_ptr<const Parts> parts_;
};

}  // namespace simrun::formula
