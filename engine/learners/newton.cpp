#include "learners/newton.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "learners/passes.hpp"

namespace simrun::learners {
namespace {

using Eigen::VectorXd;
using Kind = Passes::Kind;

constexpr int kMostIterations = 100;
// Choosing the smoothing at every step can cycle; after this many it is held.
constexpr int kMostSmoothingIterations = 30;
constexpr int kMostHalvings = 40;
// A large logistic fit takes its first steps on one tile in this many.
constexpr std::size_t kThinning = 7;
constexpr std::size_t kFewestRowsToThin = 4 * kThinning * simd::kBlock;

RegressionFit begin_at(const Regression& regression, const Passes& passes, Kind kind, const VectorXd& start) {
  std::vector<Quadratic> by_group;
  Quadratic total = passes.at(start, kind, by_group);
  return {start, Stepper(regression.family, regression.penalties, total), Cause(), start, std::move(by_group),
          total};
}

void move_to(const VectorXd& point, const Passes& passes, Kind kind, RegressionFit& fit) {
  fit.last_point = point;
  fit.total = passes.at(point, kind, fit.by_group);
}

// Takes the step, or as much of it as lowers the penalised deviance.
void descend(VectorXd change, const Passes& passes, RegressionFit& fit) {
  const VectorXd from = fit.last_point;
  const double ceiling = (fit.total.deviance + fit.stepper.penalty(from)) * (1 + 1e-12);
  for (int halving = 0; halving < kMostHalvings; ++halving, change /= 2) {
    move_to(from + change, passes, Kind::exact, fit);
    if (fit.total.deviance + fit.stepper.penalty(fit.last_point) <= ceiling) return;
  }
  move_to(from, passes, Kind::exact, fit);
}

// Under separation the gain shrinks by only a factor of e a step, while the steps stay long.
bool is_separated(const Passes& passes, const VectorXd& last_change) {
  return passes.reach(last_change) > 0.3;
}

void iterate(const Passes& passes, RegressionFit& fit) {
  for (int steps = 1; steps <= kMostIterations; ++steps) {
    const NewtonStep step = steps <= kMostSmoothingIterations
                                ? fit.stepper.smooth_and_step(fit.total, fit.last_point)
                                : fit.stepper.step(fit.total, fit.last_point);
    if (!std::isfinite(step.decrement)) break;
    if (step.decrement < kConverged) {
      fit.coefficients = fit.last_point + step.change;
      if (is_separated(passes, step.change)) fit.cause = "separation";
      return;
    }
    descend(step.change, passes, fit);
  }
  fit.coefficients = fit.last_point;
  fit.cause = "not_converged";
}

// Takes whole steps until one is shorter than `tolerance`; false if a few do not get there.
bool approach(const Passes& passes, Kind kind, double tolerance, RegressionFit& fit) {
  for (int steps = 0; ++steps <= 10; move_to(fit.coefficients, passes, kind, fit)) {
    const NewtonStep step = kind == Kind::rough ? fit.stepper.smooth_and_step(fit.total, fit.last_point)
                                                : fit.stepper.step(fit.total, fit.last_point);
    if (!std::isfinite(step.decrement)) return false;
    fit.coefficients = fit.last_point + step.change;
    if (step.decrement < tolerance) return true;
  }
  return false;
}

// Empty at the first sign of trouble, which fit_plainly then sorts out.
std::optional<RegressionFit> fit_logistic_quickly(const Regression& regression) {
  const bool thin = regression.outcome.size() >= kFewestRowsToThin;
  const Passes all(regression), first(regression, {}, thin ? kThinning : 1);
  // At zero the curvature is at its largest, so the first steps fall short and need no halving.
  RegressionFit fit = begin_at(regression, first, Kind::rough, VectorXd::Zero(regression.size));
  // A step that overshoots can saturate every risk. The Hessian then vanishes, and the steps with it,
  // so a short step proves convergence only while the Hessian is sound next to that at zero.
  const Quadratic at_zero = fit.total;
  const auto is_safe = [&] {
    return std::ranges::count(fit.stepper.aliased(), true) == 0 &&
           fit.stepper.least_pivot(fit.total, at_zero) > kLeastSafePivot;
  };
  if (!is_safe()) return std::nullopt;
  if (thin) {
    if (!approach(first, Kind::rough, 10, fit)) return std::nullopt;
    move_to(fit.coefficients, all, Kind::rough, fit);
  }
  // A smooth is known less exactly than single precision, for its smoothing is an estimate. Other models
  // report coefficients, and finish on gradients in double precision, which alone decide the optimum.
  const bool polish = !fit.stepper.is_penalised();
  if (!approach(all, Kind::rough, polish ? 0.01 : kConverged, fit) || !is_safe()) return std::nullopt;
  if (polish) {
    move_to(fit.coefficients, all, Kind::gradient, fit);
    if (!approach(all, Kind::gradient, square(kConverged), fit)) return std::nullopt;
  }
  if (is_separated(all, fit.coefficients - fit.last_point)) return std::nullopt;
  return fit;
}

}  // namespace

RegressionFit fit_plainly(const Regression& regression, std::optional<std::size_t> left_out_group) {
  const Passes passes(regression, left_out_group);
  const bool logistic = regression.family == Family::binomial;
  RegressionFit fit = begin_at(regression, passes, Kind::exact,
                               logistic ? passes.logistic_start() : VectorXd::Zero(regression.size));
  if (!std::isfinite(fit.total.deviance + fit.total.hessian.trace())) {
    throw NumericalError("fit_overflow", "the data are too large for a model fit; rescale them");
  }
  if (logistic) {
    iterate(passes, fit);
  } else {
    // One step solves it; a second mends the rounding error of the normal equations.
    move_to(fit.stepper.step(fit.total, fit.last_point).change, passes, Kind::gradient, fit);
    fit.coefficients = fit.last_point + fit.stepper.smooth_and_step(fit.total, fit.last_point).change;
  }
  return fit;
}

RegressionFit fit_regression(const Regression& regression) {
  std::optional<RegressionFit> quick;
  if (regression.family == Family::binomial && !regression.is_sparse)
    quick = fit_logistic_quickly(regression);
  return quick ? std::move(*quick) : fit_plainly(regression);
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
  coefficients = regression.design.as_written(coefficients);
  const std::vector<std::string> names = regression.design.names();
  for (std::size_t j = 0; j < regression.size; ++j) {
    if (!in_smooth[j]) model.coefficients.emplace_back(names[j], coefficients[j]);
  }
  return model;
}

}  // namespace simrun::learners
