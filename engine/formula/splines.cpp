#include "formula/splines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/error.hpp"
#include "core/text.hpp"
#include "formula/quantiles.hpp"
#include "formula/roughness.hpp"

namespace simrun::formula {
namespace {

using Cubic = std::array<double, 4>;

// sum += (offset + slope t) p
void add_linear_multiple(Cubic& sum, double offset, double slope, const Cubic& p) {
  for (std::size_t power = 0; power < 4; ++power) {
    sum[power] += offset * p[power] + (power > 0 ? slope * p[power - 1] : 0);
  }
}

// All B-splines but the first, by the Cox-de Boor recurrence on polynomials. The end pieces go on
// beyond the boundary. The last break is the right boundary.
SplineBasis b_splines(std::span<const double> interior, simd::Range boundary, std::size_t degree) {
  std::vector<double> knots;
  knots.reserve(interior.size() + 2 * degree + 2);
  knots.assign(degree + 1, boundary.min);
  knots.insert(knots.end(), interior.begin(), interior.end());
  knots.insert(knots.end(), degree + 1, boundary.max);

  SplineBasis basis;
  basis.breaks = knots;
  basis.breaks.erase(std::unique(basis.breaks.begin(), basis.breaks.end()), basis.breaks.end());
  const std::size_t pieces = basis.pieces();
  basis.coefficients.resize((interior.size() + degree) * pieces);

  LocalBasis& local = basis.local;
  local = {degree + 1, {basis.breaks.begin(), basis.breaks.end() - 1}};
  local.first_functions.reserve(pieces);
  local.cubics.reserve(pieces * local.width);
  basis.line.reserve(basis.size());
  for (std::size_t j = 1; j <= basis.size(); ++j) {
    double greville = 0;
    for (std::size_t i = 1; i <= degree; ++i) greville += knots[j + i] - boundary.min;
    basis.line.push_back(greville / static_cast<double>(degree));
  }

  for (std::size_t piece = 0; piece < pieces; ++piece) {
    const double origin = basis.breaks[piece == 0 ? 0 : piece - 1];
    const double left = basis.breaks[std::clamp<std::size_t>(piece, 1, pieces - 2) - 1];
    const std::size_t span = std::upper_bound(knots.begin(), knots.end(), left) - knots.begin() - 1;
    std::array<Cubic, 4> active = {Cubic{1}};  // of degree d: splines span - d, ..., span
    for (std::size_t d = 1; d <= degree; ++d) {
      std::array<Cubic, 4> raised = {};
      for (std::size_t i = 0; i < d; ++i) {
        const double low = knots[span + 1 + i - d], high = knots[span + 1 + i], slope = 1 / (high - low);
        add_linear_multiple(raised[i], (high - origin) * slope, -slope, active[i]);
        add_linear_multiple(raised[i + 1], (origin - low) * slope, slope, active[i]);
      }
      active = raised;
    }
    for (std::size_t i = span == degree ? 1 : 0; i <= degree; ++i) {
      basis.coefficients[(span - degree + i - 1) * pieces + piece] = active[i];
    }
    if (piece == 0 || piece == pieces - 1) continue;
    local.first_functions.push_back(span - degree);
    local.cubics.insert(local.cubics.end(), active.begin(), active.begin() + degree + 1);
  }
  return basis;
}

// The combinations of cubic B-splines without curvature at either boundary. The two Householder
// reflections are those of R's qr(), so that the coefficients are R's too.
SplineBasis natural_splines(std::span<const double> interior, simd::Range boundary) {
  SplineBasis basis = b_splines(interior, boundary, 3);
  basis.local = {};
  const std::size_t pieces = basis.pieces(), size = basis.size();
  for (std::size_t step = 0; step < 2; ++step) {
    std::vector<double> normal(size);
    double length = 0;
    for (std::size_t j = step; j < size; ++j) {
      normal[j] = basis.coefficients[j * pieces + (step == 0 ? 0 : pieces - 1)][2];
      length = std::hypot(length, normal[j]);
    }
    if (length == 0) continue;
    if (normal[step] < 0) length = -length;
    for (double& entry : normal) entry /= length;
    normal[step] += 1;
    const PiecewiseCubic along = basis.combination(normal);
    const double line_along = simd::dot(basis.line, normal.data());
    for (std::size_t j = step; j < size; ++j) {
      basis.line[j] -= line_along * normal[j] / normal[step];
      for (std::size_t piece = 0; piece < pieces; ++piece) {
        add_linear_multiple(basis.coefficients[j * pieces + piece], -normal[j] / normal[step], 0,
                            along.pieces[piece]);
      }
    }
  }
  const bool keeps_line = std::hypot(basis.line[0], basis.line[1]) < 1e-10 * (boundary.max - boundary.min);
  basis.line.erase(basis.line.begin(), keeps_line ? basis.line.begin() + 2 : basis.line.end());
  basis.coefficients.erase(basis.coefficients.begin(), basis.coefficients.begin() + 2 * pieces);
  for (std::size_t j = 0; j < basis.size(); ++j) {
    for (const std::size_t outer : {std::size_t{0}, pieces - 1}) {
      Cubic& line = basis.coefficients[j * pieces + outer];
      line[2] = line[3] = 0;
    }
  }
  return basis;
}

std::vector<double> smooth_knots(std::span<const double> values, simd::Range range, std::size_t k) {
  std::vector<double> knots = even_quantiles(values, range, k - 2);
  if (values.size() >= k && knots.front() > range.min && knots.back() < range.max &&
      std::adjacent_find(knots.begin(), knots.end()) == knots.end()) {
    return knots;
  }
  // With many ties, such as titers at a detection limit, the knots go on the distinct values.
  std::vector<double> distinct(values.begin(), values.end());
  std::sort(distinct.begin(), distinct.end());
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  return even_quantiles(distinct, range, std::min(k, distinct.size()) - 2);
}

std::vector<double> regression_knots(const Variable& variable, std::span<const double> values,
                                     simd::Range range, simd::Range boundary) {
  if (variable.knots) {
    const std::vector<double>& knots = *variable.knots;
    if (!knots.empty() && (knots.front() < boundary.min || knots.back() > boundary.max)) {
      throw NumericalError("knots_outside_data",
                           fmt::format("{} has a knot outside the data, which run from {} to {}; move it, or "
                                       "give Boundary.knots",
                                       quote(variable.label), range.min, range.max));
    }
    return knots;
  }
  const std::size_t without_knots = variable.kind == Variable::Kind::natural_spline ? 1 : variable.degree;
  const std::size_t count = variable.df.value_or(without_knots) - without_knots;
  if (count == 0 || (range.min >= boundary.min && range.max <= boundary.max)) {
    return even_quantiles(values, range, count);
  }
  std::vector<double> inside;
  std::copy_if(values.begin(), values.end(), std::back_inserter(inside),
               [&](double x) { return x >= boundary.min && x <= boundary.max; });
  if (inside.empty()) {
    throw NumericalError("knots_outside_data",
                         quote(variable.label) + " has no data between its Boundary.knots; widen them");
  }
  return even_quantiles(inside, boundary, count);
}

}  // namespace

LocalBasis indicators(std::vector<double> values) {
  const std::size_t count = values.size();
  LocalBasis basis = {1, std::move(values), std::vector<std::size_t>(count), std::vector(count, Cubic{1})};
  std::iota(basis.first_functions.begin(), basis.first_functions.end(), 0);
  return basis;
}

PiecewiseCubic SplineBasis::combination(std::span<const double> weights) const {
  PiecewiseCubic sum{breaks, std::vector<Cubic>(pieces())};
  for (std::size_t j = 0; j < weights.size(); ++j) {
    for (std::size_t piece = 0; piece < pieces(); ++piece) {
      add_linear_multiple(sum.pieces[piece], weights[j], 0, coefficients[j * pieces() + piece]);
    }
  }
  return sum;
}

SplineBasis spline_basis(const Variable& variable, std::span<const double> values, simd::Range range) {
  const std::vector<double>& given = variable.boundary_knots;
  const simd::Range boundary = given.empty() ? range : simd::Range{given[0], given[1]};
  if (boundary.min == boundary.max) return {};
  if (variable.kind == Variable::Kind::smooth) {
    return by_roughness(natural_splines(smooth_knots(values, range, variable.df.value_or(0)), boundary));
  }
  const std::vector<double> knots = regression_knots(variable, values, range, boundary);
  return variable.kind == Variable::Kind::natural_spline ? natural_splines(knots, boundary)
                                                         : b_splines(knots, boundary, variable.degree);
}

}  // namespace simrun::formula
