#include "learners/regression.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/error.hpp"
#include "core/interrupt.hpp"
#include "core/parallel.hpp"
#include "simd/logistic.hpp"
#include "simd/sums.hpp"

namespace simrun::learners {
namespace {

using Eigen::VectorXd;

constexpr int kMostIterations = 100;
// Choosing the smoothing at every step can cycle; after this many it is held.
constexpr int kMostSmoothingIterations = 30;
constexpr int kMostHalvings = 40;
// A large logistic fit takes its first steps on one tile in this many.
constexpr std::size_t kThinning = 7;

// Passes over a regression's tiles, less one group, or thinned.
class Passes {
 public:
  Passes(const Regression& regression, std::optional<std::size_t> left_out, std::size_t thinning)
      : regression_(regression), pieces_(regression.matrix.groups()) {
    std::size_t number = 0;
    for (std::size_t group = 0; group < pieces_.size(); ++group) {
      if (group == left_out) continue;
      for (const ModelMatrix::Piece& piece : regression.matrix.group(group)) {
        if (number++ % thinning == 0) pieces_[group].push_back(&piece);
      }
    }
    tiles_ = number / thinning;
  }

  std::size_t tiles() const { return tiles_; }

  Quadratic at(const VectorXd& coefficients, std::vector<Quadratic>& by_group) const {
    throw_if_interrupted();
    by_group.assign(pieces_.size(), Quadratic(regression_.size));
    parallel_for(pieces_.size(), [&](std::size_t group) {
      const TileBuffer<double> scratch(3);
      for (const ModelMatrix::Piece* piece : pieces_[group])
        add(*piece, coefficients, scratch, by_group[group]);
    });
    Quadratic total(regression_.size);
    for (const Quadratic& part : by_group) total.add(part);
    return total;
  }

  // The constant fit, and its deviance if the outcome is binary.
  std::pair<VectorXd, double> logistic_start() const {
    double events = 0, weight = 0;
    for_each_tile([&](const simd::Tile<double>& tile) {
      weight += simd::sum(tile.column(regression_.weight_column()));
      events += simd::dot(tile.column(regression_.weight_column()),
                          tile.column(regression_.outcome_column()).data());
    });
    const double risk = regression_.design.has_intercept() ? (events + 0.5) / (weight + 1) : 0.5;
    VectorXd start = VectorXd::Zero(regression_.size);
    start(0) = std::log(risk / (1 - risk));
    return {start, -2 * (events * std::log(risk) + (weight - events) * std::log1p(-risk))};
  }

  // The most that a step changes any row's linear predictor.
  double reach(const VectorXd& change) const {
    const TileBuffer<double> scratch(1);
    double most = 0;
    for_each_tile([&](const simd::Tile<double>& tile) {
      simd::multiply(tile.slice(0, regression_.size), change.data(), scratch.tile(tile.rows));
      const simd::Range range = simd::range(scratch.tile(tile.rows).column(0));
      most = std::max({most, -range.min, range.max});
    });
    return most;
  }

 private:
  template <class Body>
  void for_each_tile(const Body& body) const {
    for (const auto& group : pieces_) {
      for (const ModelMatrix::Piece* piece : group) body(piece->buffer.tile());
    }
  }

  void add(const ModelMatrix::Piece& piece, const VectorXd& coefficients, const TileBuffer<double>& buffer,
           Quadratic& sum) const {
    const simd::Tile<double>& tile = piece.buffer.tile();
    const simd::Tile<double> x = tile.slice(0, regression_.size), scratch = buffer.tile(tile.rows);
    const double* outcome = tile.column(regression_.outcome_column()).data();
    const double* weights = tile.column(regression_.weight_column()).data();
    const std::span<double> eta = scratch.column(0), residuals = scratch.column(1),
                            curvature = scratch.column(2);
    simd::multiply(x, coefficients.data(), scratch.slice(0, 1));
    if (regression_.family == Family::binomial) {
      sum.deviance += simd::logistic_terms(eta, {outcome, weights, residuals.data(), curvature.data()});
      weights = curvature.data();
    } else {
      simd::apply(simd::Binary::subtract, outcome, eta.data(), eta);
      simd::apply(simd::Binary::multiply, weights, eta.data(), residuals);
      sum.deviance += simd::dot(residuals, eta.data());
    }
    simd::add_cross(x, scratch.slice(1, 1), sum.gradient.data());
    simd::add_gram(x, weights, sum.hessian.data());
    sum.rows += static_cast<double>(piece.count);
  }

  const Regression& regression_;
  std::vector<std::vector<const ModelMatrix::Piece*>> pieces_;
  std::size_t tiles_ = 0;
};

RegressionFit begin_at(const Regression& regression, const Passes& passes, const VectorXd& start) {
  std::vector<Quadratic> by_group;
  Quadratic total = passes.at(start, by_group);
  if (!std::isfinite(total.deviance + total.hessian.trace())) {
    throw NumericalError("fit_overflow", "the data are too large for a model fit; rescale them");
  }
  return {start, Stepper(regression.family, regression.penalties, total), "", start, std::move(by_group),
          total};
}

void move_to(const VectorXd& point, const Passes& passes, RegressionFit& fit) {
  fit.last_point = point;
  fit.total = passes.at(point, fit.by_group);
}

// Takes the step, or as much of it as lowers the penalised deviance.
void descend(VectorXd change, const Passes& passes, RegressionFit& fit) {
  const VectorXd from = fit.last_point;
  const double ceiling = (fit.total.deviance + fit.stepper.penalty(from)) * (1 + 1e-12);
  for (int halving = 0; halving < kMostHalvings; ++halving, change /= 2) {
    move_to(from + change, passes, fit);
    if (fit.total.deviance + fit.stepper.penalty(fit.last_point) <= ceiling) return;
  }
  move_to(from, passes, fit);
}

void iterate(const Passes& passes, double tolerance, int most_iterations, RegressionFit& fit) {
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const NewtonStep step = iteration < kMostSmoothingIterations
                                ? fit.stepper.smooth_and_step(fit.total, fit.last_point)
                                : fit.stepper.step(fit.total, fit.last_point);
    if (!std::isfinite(step.decrement)) break;
    if (step.decrement < tolerance) {
      fit.coefficients = fit.last_point + step.change;
      // Under separation the gain shrinks only by e a step, while the steps stay long.
      if (iteration > 5 && passes.reach(step.change) > 0.3) fit.cause = "separation";
      return;
    }
    descend(step.change, passes, fit);
  }
  fit.coefficients = fit.last_point;
  fit.cause = "not_converged";
}

std::optional<RegressionFit> rough_fit(const Regression& regression, std::optional<std::size_t> left_out) {
  const Passes thinned(regression, left_out, kThinning);
  if (thinned.tiles() < 4) return std::nullopt;
  RegressionFit fit = begin_at(regression, thinned, thinned.logistic_start().first);
  const std::vector<bool>& aliased = fit.stepper.aliased();
  if (std::find(aliased.begin(), aliased.end(), true) != aliased.end()) return std::nullopt;
  iterate(thinned, 3, 8, fit);
  return fit.cause.empty() ? std::optional(std::move(fit)) : std::nullopt;
}

RegressionFit fit_logistic(const Regression& regression, std::optional<std::size_t> left_out) {
  const Passes passes(regression, left_out, 1);
  const auto [start, start_deviance] = passes.logistic_start();
  std::optional<RegressionFit> fit = rough_fit(regression, left_out);
  if (fit) move_to(fit->coefficients, passes, *fit);
  if (!fit || !(fit->total.deviance < start_deviance)) fit = begin_at(regression, passes, start);
  iterate(passes, kConverged, kMostIterations, *fit);
  return std::move(*fit);
}

// One step solves it; a second mends the rounding error of the normal equations.
RegressionFit fit_linear(const Regression& regression, std::optional<std::size_t> left_out) {
  const Passes passes(regression, left_out, 1);
  RegressionFit fit = begin_at(regression, passes, VectorXd::Zero(regression.size));
  move_to(fit.stepper.step(fit.total, fit.last_point).change, passes, fit);
  fit.coefficients = fit.last_point + fit.stepper.smooth_and_step(fit.total, fit.last_point).change;
  return fit;
}

}  // namespace

Regression::Regression(const formula::Design& design, Family family, std::span<const double> outcome,
                       std::span<const double> weights, std::span<const std::size_t> group_starts)
    : design(design),
      family(family),
      size(design.size()),
      penalties(design.penalties()),
      matrix(design, std::array<ModelMatrix::Extra, 2>{{{outcome}, {weights}}}, group_starts) {
  if (size == 0) throw NumericalError("no_columns", "the formula gives no columns on these data");
}

RegressionFit fit_regression(const Regression& regression, std::optional<std::size_t> left_out_group) {
  return regression.family == Family::binomial ? fit_logistic(regression, left_out_group)
                                               : fit_linear(regression, left_out_group);
}

Model as_model(const Regression& regression, const RegressionFit& fit) {
  std::vector<double> coefficients(fit.coefficients.begin(), fit.coefficients.end());
  for (std::size_t j = 0; j < regression.size; ++j) {
    coefficients[0] -= fit.coefficients(j) * regression.matrix.centres()[j];
    if (fit.stepper.aliased()[j]) coefficients[j] = kNaN;
  }
  Model model;
  model.link = regression.family == Family::binomial ? Link::logit : Link::identity;
  model.predictor = regression.design.predictor(coefficients);

  std::vector<bool> in_smooth(regression.size);
  const std::vector<double> smooth_df = fit.stepper.degrees_of_freedom(fit.total);
  for (std::size_t s = 0; s < smooth_df.size(); ++s) {
    const formula::Penalty& penalty = regression.penalties[s];
    std::fill_n(in_smooth.begin() + static_cast<std::ptrdiff_t>(penalty.first), penalty.diagonal.size(),
                true);
    model.smooth_df.emplace_back(penalty.label, smooth_df[s]);
  }
  const std::vector<std::string> names = regression.design.names();
  for (std::size_t j = 0; j < regression.size; ++j) {
    if (!in_smooth[j]) model.coefficients.emplace_back(names[j], coefficients[j]);
  }
  return model;
}

}  // namespace simrun::learners
