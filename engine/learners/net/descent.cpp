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
// Renewing a Gram matrix costs about one step for each so many of its columns.
constexpr std::size_t kColumnsForAStep = 50;

}  // namespace

template <class Real>
std::vector<double> gram_in(RowRange rows, simd::Tile<Real> columns, const TrainingData& data) {
  std::vector<double> sums(columns.columns * columns.columns);
  std::vector<Real> weights(simd::kBlock);
  for (std::size_t first = rows.first - rows.first % simd::kRowStep; first < rows.end;
       first += simd::kBlock) {
    throw_if_interrupted();
    const std::size_t count = std::min(simd::kBlock, round_up(rows.end - first, simd::kRowStep));
    for (std::size_t i = 0; i < count; ++i)
      weights[i] = rows.contains(first + i) ? static_cast<Real>(data.weight(first + i)) : 0;
    simd::add_gram({columns.data + first, count, columns.columns, columns.stride}, weights.data(),
                   sums.data());
  }
  return sums;
}

template <class Real>
Descent<Real>::Descent(const NetProblem& problem, simd::Tile<Real> columns, RowRange held_out,
                       std::span<const double> whole_gram)
    : problem_(problem),
      columns_(columns),
      held_out_(held_out),
      whole_gram_(whole_gram),
      scale_(problem.family == Family::gaussian ? OutcomeScale(problem.data, held_out) : OutcomeScale()),
      outcome_(columns.rows),
      weights_(columns.rows),
      eta_(columns.rows),
      residuals_(columns.rows),
      spare_(columns.rows),
      working_columns_(columns.columns, columns.rows) {
  const TrainingData& data = problem.data;
  for (std::size_t i = 0; i < data.outcome.size(); ++i)
    total_weight_ += held_out.contains(i) ? 0 : data.weight(i);
  for (std::size_t i = 0; i < data.outcome.size(); ++i) {
    outcome_[i] = static_cast<Real>(scale_.standard(data.outcome[i]));
    if (!held_out.contains(i)) weights_[i] = static_cast<Real>(data.weight(i) / total_weight_);
  }
  latest_curvature_ = weights_;
  const std::vector<double> own_gram = less_held_out(whole_gram);
  find_spreads(own_gram);

  working_.push_back(
      {0, 0, problem.family == Family::binomial ? constant_fit(problem.family, data, held_out) : 0});
  std::ranges::copy(columns.column(0), working().data);
  find_residuals();
  null_deviance_ = deviance_;
  extend_gram(0);
  find_slopes(true);
  if (whole_gram.empty()) return;
  if (own_gram.empty()) {
    admit(-1);
  } else {
    admit_all(own_gram);
  }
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
void Descent<Real>::find_spreads(std::span<const double> own_gram) {
  const std::size_t count = columns_.columns;
  const std::vector<double> means =
      own_gram.empty() ? cross(columns_, weights_) : std::vector(own_gram.begin(), own_gram.begin() + count);
  const auto mean_square = [&](std::size_t j) {
    if (!own_gram.empty()) return own_gram[j * count + j];
    simd::apply(simd::Binary::multiply, columns_.column(j).data(), weights_.data(), std::span(eta_));
    return cross(columns_.slice(j, 1), eta_).front();
  };
  spreads_.resize(count);
  for (std::size_t j = 1; j < count; ++j) {
    const double squares = mean_square(j), variance = squares - square(means[j]);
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
  for (const Coordinate& member : std::span(working_).subspan(1))
    largest = std::max(largest, std::abs(slopes_[member.column]) / member.spread);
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

// Empty if a column lies so much in the held-out rows that digits would be lost.
template <class Real>
std::vector<double> Descent<Real>::less_held_out(std::span<const double> whole_gram) const {
  if (whole_gram.empty()) return {};
  std::vector<double> gram = gram_in(held_out_, columns_, problem_.data);
  for (std::size_t at = 0; at < gram.size(); at += columns_.columns + 1) {
    if (gram[at] > 0.9 * whole_gram[at]) return {};
  }
  for (std::size_t at = 0; at < gram.size(); ++at) gram[at] = (whole_gram[at] - gram[at]) / total_weight_;
  return gram;
}

// From here on only the held-out rows are read, so only they are copied.
template <class Real>
void Descent<Real>::admit_all(std::span<const double> own_gram) {
  const std::size_t first = held_out_.first - held_out_.first % simd::kRowStep,
                    rows = round_up(held_out_.end - first, simd::kRowStep);
  for (std::size_t j = 0; j < spreads_.size(); ++j) {
    if (spreads_[j] == 0) continue;
    working_.push_back({j, std::exchange(spreads_[j], 0)});
    std::copy_n(&columns_.column(j)[first], rows, &working().column(working_.size() - 1)[first]);
  }
  gram_.assign(working_.size(), std::vector<Real>(working_.size()));
  diagonal_.resize(working_.size());
  for (std::size_t j = 0; j < working_.size(); ++j) {
    const double* const column = &own_gram[working_[j].column * columns_.columns];
    for (std::size_t k = j; k < working_.size(); ++k)
      gram_[j][k] = gram_[k][j] = static_cast<Real>(column[working_[k].column]);
    diagonal_[j] = gram_[j][j];
  }
}

template <class Real>
std::span<Real> Descent<Real>::times_curvature(std::size_t j) {
  simd::apply(simd::Binary::multiply, working().column(j).data(), curvature_.data(), std::span(spare_));
  return spare_;
}

// From 0 it starts afresh, with the latest curvature.
template <class Real>
void Descent<Real>::extend_gram(std::size_t from) {
  constexpr std::size_t kAtOnce = 16;
  if (from == 0) curvature_ = latest_curvature_;
  diagonal_.resize(working_.size());
  if (!has_gram()) {
    gram_.clear();
    for (std::size_t j = from; j < working_.size(); ++j)
      diagonal_[j] = static_cast<Real>(cross(working().slice(j, 1), times_curvature(j)).front());
    return;
  }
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
      diagonal_[from + k] = gram_[from + k][from + k];
    }
  }
}

template <class Real>
void Descent<Real>::count_slow_step() {
  if (has_gram() && ++slow_steps_ * kColumnsForAStep < working_.size()) return;
  slow_steps_ = 0;
  extend_gram(0);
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
        largest, diagonal_[j] * square(optimum(working_[j], slopes[j], diagonal_[j]) - working_[j].value));
  return largest;
}

template <class Real>
template <class Slope, class Moved>
void Descent<Real>::sweep_until(double tolerance, const Slope& slope, const Moved& moved) {
  double largest = kInfinity;
  for (int sweep = 0; sweep < kMostSweeps && largest > tolerance; ++sweep) {
    throw_if_interrupted();
    largest = 0;
    for (std::size_t j = 0; j < working_.size(); ++j) {
      const double next = optimum(working_[j], slope(j), diagonal_[j]), change = next - working_[j].value;
      if (change == 0) continue;
      working_[j].value = next;
      moved(j, static_cast<Real>(change));
      largest = std::max(largest, diagonal_[j] * square(change));
    }
  }
}

template <class Real>
std::vector<Real> Descent<Real>::descend(std::span<const double> slopes, double tolerance) {
  std::vector<Real> left(slopes.begin(), slopes.end());
  sweep_until(
      tolerance, [&](std::size_t j) { return left[j]; },
      [&](std::size_t j, Real change) {
        simd::multiply_add(gram_[j].data(), -change, left.data(), std::span(left));
      });
  return left;
}

template <class Real>
void Descent<Real>::descend_on_rows(std::span<const double> slopes, double tolerance) {
  std::vector<Real> explained(columns_.rows);  // of the residuals, by the moves so far
  sweep_until(
      tolerance, [&](std::size_t j) { return slopes[j] - cross(working().slice(j, 1), explained).front(); },
      [&](std::size_t j, Real change) {
        simd::multiply_add(times_curvature(j).data(), change, explained.data(), std::span(explained));
      });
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
  if (has_gram()) {
    descend(slopes, tolerance);
  } else {
    descend_on_rows(slopes, tolerance);
  }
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
  if (!whole_gram_.empty()) {
    solve_without_rows(tolerance);
    return true;
  }
  admit(std::min(lasso_, earlier == 0 ? lasso_ : std::max(2 * lasso_ - earlier, lasso_ / 2)));

  double last_distance = kInfinity;
  for (int steps = 0; steps < kMostNetSteps; ++steps) {
    const std::vector<double> slopes = working_slopes();
    const double distance = distance_from_optimum(slopes);
    // A heavy ridge moves each coefficient by less than the tolerance, and the path would seem to have ended.
    if (distance > (steps == 0 ? 0 : tolerance)) {
      if (problem_.family == Family::binomial && distance > last_distance / 10) count_slow_step();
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

template std::vector<double> gram_in(RowRange, simd::Tile<float>, const TrainingData&);
template class Descent<float>;
template class Descent<double>;

}  // namespace simrun::learners
