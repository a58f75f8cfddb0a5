#include "formula/polynomials.hpp"

#include <Eigen/Core>
#include <cmath>
#include <utility>

#include "formula/building.hpp"

namespace simrun::formula {
namespace {

using Eigen::ArrayXd;

// A polynomial in t, by its coefficients and by its values in the rows.
struct Tabulated {
  ArrayXd coefficients, values;

  void subtract(double factor, const Tabulated& other) {
    coefficients -= factor * other.coefficients;
    values -= factor * other.values;
  }
};

Expression by_horners_rule(const ArrayXd& coefficients, Eigen::Index degree, const Expression& t) {
  Expression sum = number_expression(coefficients[degree]);
  for (Eigen::Index power = degree; power-- > 0;)
    sum = combine(combine(std::move(sum), "*", t), "+", number_expression(coefficients[power]));
  return sum;
}

}  // namespace

std::vector<Expression> orthogonal_polynomials(const Expression& x, std::span<const double> values,
                                               std::size_t degree) {
  const auto rows = static_cast<Eigen::Index>(values.size()), most = static_cast<Eigen::Index>(degree);
  ArrayXd t = ArrayXd::Map(values.data(), rows);
  const double centre = t.mean(), spread = t.maxCoeff() - t.minCoeff(), unit = spread > 0 ? spread : 1;
  t = (t - centre) / unit;
  const Expression standardised =
      combine(combine(x, "-", number_expression(centre)), "/", number_expression(unit));

  Tabulated before{ArrayXd::Zero(most + 1), ArrayXd::Zero(rows)}, last = before;
  last.coefficients[0] = 1 / std::sqrt(static_cast<double>(rows));
  last.values.setConstant(last.coefficients[0]);
  std::vector<Expression> polynomials;
  for (Eigen::Index k = 1; k <= most; ++k) {
    Tabulated next{ArrayXd::Zero(most + 1), t * last.values};
    next.coefficients.tail(most) = last.coefficients.head(most);
    for (const Tabulated* earlier : {&last, &before})
      next.subtract((next.values * earlier->values).sum(), *earlier);
    const double length = std::sqrt(next.values.square().sum()), factor = length > 1e-10 ? 1 / length : 0;
    before = std::exchange(last, {factor * next.coefficients, factor * next.values});
    polynomials.push_back(by_horners_rule(last.coefficients, k, standardised));
  }
  return polynomials;
}

}  // namespace simrun::formula
