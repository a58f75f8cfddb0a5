#include "learners/net/descent.hpp"

#include <algorithm>
#include <cmath>

#include "core/context.hpp"
#include "simd/logistic.hpp"

namespace simrun::learners {
namespace {

constexpr int kMostNetSteps = 200;
constexpr int kMostSweeps = 2000;
// A path for ridge regression starts as one for this mix would.
constexpr double kLeastMix = 1e-3;

}  // namespace

template <class Real>
Descent<Real>::Descent(const NetProblem& problem, simd::Tile<Real> columns, RowRange held_out)
    : problem_(problem),
      columns_(columns),
      held_out_(held_out),
      scale_(problem.family == Family::gaussian ? OutcomeScale(problem.data, held_out) : OutcomeScale()),
      outcome_(columns.rows),
      weights_(columns.rows),
      eta_(columns.rows),
      residuals_(columns.rows),
      working_columns_(columns.columns, columns.rows) {
  const TrainingData& data = problem.data;
  double total = 0;
  for (std::size_t i = 0; i < data.outcome.size(); ++i) total += held_out.contains(i) ? 0 : data.weight(i);
  for (std::size_t i = 0; i < data.outcome.size(); ++i) {
    outcome_[i] = static_cast<Real>(scale_.standard(data.outcome[i]));
    if (!held_out.contains(i)) weights_[i] = static_cast<Real>(data.weight(i) / total);
  }
  latest_curvature_ = weights_;
  find_spreads();

  working_.push_back(
      {0, 0, problem.family == Family::binomial ? constant_fit(problem.family, data, held_out) : 0});
  std::ranges::copy(columns.column(0), working().data);
  find_residuals();
  null_deviance_ = deviance_;
  extend_gram(0);
  find_slopes(true);
}

template <class Real>
simd::Tile<Real> Descent<Real>::rows_of(simd::Tile<Real> all, std::size_t first) const {
  return {all.data + first, std::min(simd::kBlock, columns_.rows - first), all.columns, all.stride};
}

template <class Real>
std::vector<double> Descent<Real>::cross(simd::Tile<Real> columns, std::span<Real> with) const {
  std::vector<double> sums(columns.columns);
  for (std::size_t first = 0; first < with.size(); first += simd::kBlock)
    simd::add_cross(rows_of(columns, first), rows_of({with.data(), 0, 1, 0}, first), sums.data());
  return sums;
}

// A column that is constant in these rows gets none, and never joins.
template <class Real>
void Descent<Real>::find_spreads() {
  const std::vector<double> means = cross(columns_, weights_);
  spreads_.resize(columns_.columns);
  for (std::size_t j = 1; j < columns_.columns; ++j) {
    simd::apply(simd::Binary::multiply, columns_.column(j).data(), weights_.data(), std::span(eta_));
    const double squares = cross(columns_.slice(j, 1), eta_).front(), variance = squares - square(means[j]);
    if (variance > 1e-5 * squares) spreads_[j] = std::sqrt(variance);
  }
}

template <class Real>
void Descent<Real>::find_slopes(bool of_all) {
  has_all_slopes_ = of_all;
  const std::vector<double> found = cross(of_all ? columns_ : working(), residuals_);
  slopes_.resize(columns_.columns);
  for (std::size_t j = 0; j < found.size(); ++j) slopes_[of_all ? j : working_[j].column] = found[j];
}

template <class Real>
double Descent<Real>::largest_penalty() const {
  double largest = 0;
  for (std::size_t j = 0; j < spreads_.size(); ++j) {
    if (spreads_[j] > 0) largest = std::max(largest, std::abs(slopes_[j]) / spreads_[j]);
  }
  return (1 + 1e-5) * largest * scale_.sd / std::max(problem_.mix, kLeastMix);
}

// Adds the columns whose slopes exceed the threshold, if there are any.
template <class Real>
bool Descent<Real>::admit(double threshold) {
  const std::size_t before = working_.size();
  for (std::size_t j = 0; j < spreads_.size(); ++j) {
    if (spreads_[j] == 0 || std::abs(slopes_[j]) <= threshold * spreads_[j]) continue;
    working_.push_back({j, std::exchange(spreads_[j], 0)});
    std::ranges::copy(columns_.column(j), working().column(working_.size() - 1).begin());
  }
  if (working_.size() > before) extend_gram(before);
  return working_.size() > before;
}

// From 0 it starts afresh, with the latest curvature.
template <class Real>
void Descent<Real>::extend_gram(std::size_t from) {
  constexpr std::size_t kAtOnce = 16;
  if (from == 0) curvature_ = latest_curvature_;
  gram_.resize(working_.size());
  for (std::vector<Real>& column : gram_) column.resize(working_.size());
  const TileBuffer<Real> buffer(kAtOnce);
  for (; from < working_.size(); from += kAtOnce) {
    throw_if_interrupted();
    const std::size_t count = std::min(kAtOnce, working_.size() - from), height = from + count;
    std::vector<double> sums(height * count);
    for (std::size_t first = 0; first < columns_.rows; first += simd::kBlock) {
      const simd::Tile<Real> x = rows_of(working(), first), weighted = buffer.tile(x.rows).slice(0, count);
      for (std::size_t k = 0; k < count; ++k)
        simd::apply(simd::Binary::multiply, x.column(from + k).data(), &curvature_[first],
                    weighted.column(k));
      simd::add_cross(x.slice(0, height), weighted, sums.data());
    }
    for (std::size_t k = 0; k < count; ++k) {
      for (std::size_t j = 0; j <= from + k; ++j)
        gram_[j][from + k] = gram_[from + k][j] = static_cast<Real>(sums[k * height + j]);
    }
  }
}

template <class Real>
double Descent<Real>::optimum(const Coordinate& coordinate, double slope, double curvature) const {
  const double pull = slope + curvature * coordinate.value,
               excess = std::abs(pull) - lasso_ * coordinate.spread;
  const double stiffness = curvature + ridge_ * square(coordinate.spread);
  return excess > 0 && stiffness > 0 ? std::copysign(excess, pull) / stiffness : 0;
}

template <class Real>
double Descent<Real>::distance_from_optimum(std::span<const double> slopes) const {
  double largest = 0;
  for (std::size_t j = 0; j < working_.size(); ++j)
    largest = std::max(
        largest, gram_[j][j] * square(optimum(working_[j], slopes[j], gram_[j][j]) - working_[j].value));
  return largest;
}

template <class Real>
std::vector<Real> Descent<Real>::descend(std::span<const double> slopes, double tolerance) {
  std::vector<Real> left(slopes.begin(), slopes.end());
  double largest = kInfinity;
  for (int sweep = 0; sweep < kMostSweeps && largest > tolerance; ++sweep) {
    throw_if_interrupted();
    largest = 0;
    for (std::size_t j = 0; j < working_.size(); ++j) {
      const double next = optimum(working_[j], left[j], gram_[j][j]), change = next - working_[j].value;
      if (change == 0) continue;
      working_[j].value = next;
      simd::multiply_add(gram_[j].data(), static_cast<Real>(-change), left.data(), std::span(left));
      largest = std::max(largest, gram_[j][j] * square(change));
    }
  }
  return left;
}

// A linear model's slopes and deviance follow from the Gram matrix alone.
template <class Real>
void Descent<Real>::solve_without_rows(double tolerance) {
  const std::vector<Coordinate> start = working_;
  const std::vector<double> slopes = working_slopes();
  const std::vector<Real> left = descend(slopes, tolerance);
  for (std::size_t j = 0; j < working_.size(); ++j) {
    deviance_ -= (working_[j].value - start[j].value) * (slopes[j] + left[j]);
    slopes_[working_[j].column] = left[j];
  }
  find_eta(held_out_);
}

template <class Real>
std::vector<double> Descent<Real>::working_slopes() const {
  std::vector<double> slopes;
  slopes.reserve(working_.size());
  for (const Coordinate& coordinate : working_) slopes.push_back(slopes_[coordinate.column]);
  return slopes;
}

template <class Real>
void Descent<Real>::find_eta(RowRange rows) {
  std::vector<Real> values;
  values.reserve(working_.size());
  for (const Coordinate& coordinate : working_) values.push_back(static_cast<Real>(coordinate.value));
  for (std::size_t first = rows.first - rows.first % simd::kRowStep; first < rows.end;
       first += simd::kBlock) {
    simd::Tile<Real> x = rows_of(working(), first);
    x.rows = std::min(x.rows, round_up(rows.end - first, simd::kRowStep));
    simd::multiply(x, values.data(), {&eta_[first], x.rows, 1, 0});
  }
}

template <class Real>
void Descent<Real>::find_residuals() {
  find_eta({0, eta_.size()});
  std::vector<Real> loss(eta_.size());
  const std::span<Real> terms(loss), residuals(residuals_);
  if (problem_.family == Family::gaussian) {
    simd::apply(simd::Binary::subtract, outcome_.data(), eta_.data(), terms);
    simd::apply(simd::Binary::multiply, terms.data(), weights_.data(), residuals);
    deviance_ = cross({terms.data(), 0, 1, 0}, residuals).front();
    return;
  }
  simd::multiply_add(outcome_.data(), Real{2}, Real{-1}, terms);
  simd::apply(simd::Binary::multiply, terms.data(), eta_.data(), terms);
  simd::apply(simd::Unary::expit, terms.data(), terms);
  simd::apply(simd::Binary::max, terms.data(), static_cast<Real>(1e-30), terms);
  simd::apply(simd::Unary::log, terms.data(), terms);
  deviance_ = -2 * cross({terms.data(), 0, 1, 0}, weights_).front();
  simd::logistic_terms(std::span<const Real>(eta_),
                       {outcome_.data(), weights_.data(), residuals.data(), latest_curvature_.data()});
}

template <class Real>
double Descent<Real>::objective() const {
  double sum = deviance_ / 2;
  for (const Coordinate& coordinate : working_) {
    const double size = std::abs(coordinate.value) * coordinate.spread;
    sum += lasso_ * size + ridge_ * square(size) / 2;
  }
  return sum;
}

// Halves the step while it makes matters worse.
template <class Real>
void Descent<Real>::step(std::span<const double> slopes, double tolerance) {
  const std::vector<Coordinate> start = working_;
  const double allowed = objective() * (1 + 30 * std::numeric_limits<Real>::epsilon());
  descend(slopes, tolerance);
  find_residuals();
  for (int halving = 0; halving < 20 && !(objective() <= allowed); ++halving) {
    for (std::size_t j = 0; j < start.size(); ++j)
      working_[j].value = (working_[j].value + start[j].value) / 2;
    find_residuals();
  }
}

template <class Real>
bool Descent<Real>::solve(double penalty, double tolerance) {
  const double earlier = lasso_;
  lasso_ = problem_.mix * penalty / scale_.sd;
  ridge_ = (1 - problem_.mix) * penalty / scale_.sd;
  tolerance *= null_deviance_;
  // Single precision is for the many fits that tune, which can do without the rows if all columns join at
  // once.
  constexpr std::size_t kMostColumnsAtOnce = 500;
  if (std::is_same_v<Real, float> && problem_.family == Family::gaussian &&
      columns_.columns < std::min(columns_.rows, kMostColumnsAtOnce)) {
    admit(-1);
    solve_without_rows(tolerance);
    return true;
  }
  admit(std::min(lasso_, earlier == 0 ? lasso_ : std::max(2 * lasso_ - earlier, lasso_ / 2)));

  double last_distance = kInfinity;
  for (int steps = 0; steps < kMostNetSteps; ++steps) {
    const std::vector<double> slopes = working_slopes();
    const double distance = distance_from_optimum(slopes);
    if (distance > tolerance) {
      if (problem_.family == Family::binomial && distance > last_distance / 10) extend_gram(0);
      last_distance = distance;
      step(slopes, tolerance / 4);
      find_slopes(2 * working_.size() > columns_.columns);
      continue;
    }
    if (!has_all_slopes_) find_slopes(true);
    if (!admit(lasso_)) return true;
    last_distance = kInfinity;
  }
  find_slopes(true);
  return false;
}

template <class Real>
std::vector<double> Descent<Real>::coefficients() const {
  std::vector<double> all(columns_.columns);
  for (const Coordinate& coordinate : working_) all[coordinate.column] = scale_.sd * coordinate.value;
  all[0] += scale_.mean;
  return all;
}

template <class Real>
double Descent<Real>::held_out_deviance() const {
  std::vector<double> eta(held_out_.size());
  for (std::size_t i = 0; i < eta.size(); ++i) eta[i] = scale_.mean + scale_.sd * eta_[held_out_.first + i];
  return deviance(problem_.family, eta, problem_.data, held_out_);
}

template class Descent<float>;
template class Descent<double>;

}  // namespace simrun::learners
