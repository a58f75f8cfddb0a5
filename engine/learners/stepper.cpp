#include "learners/stepper.hpp"

#include <algorithm>
#include <cmath>

#include "core/numbers.hpp"

namespace simrun::learners {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// The criterion's slope is in degrees of freedom, so this settles them to about a thousandth.
constexpr double kSlopeTolerance = 1e-3;
constexpr int kMostSmoothingSteps = 50;
constexpr int kMostSmoothingHalvings = 10;
// On the log scale: the longest step, and how far the bounds lie beyond a penalty equal to the data.
constexpr double kLongestSmoothingStep = 3;
constexpr double kSmoothingMargin = 12;

template <class Vector>
auto part_of(Vector& vector, const formula::Penalty& penalty) {
  return vector.segment(penalty.first, penalty.diagonal.size());
}

NewtonStep newton_step(const Cholesky& factor, const VectorXd& pull) {
  NewtonStep step = {factor.solve(pull)};
  step.decrement = pull.dot(step.change);
  return step;
}

}  // namespace

// The fit at one choice of smoothing parameters.
struct Stepper::Trial {
  VectorXd log_smoothing;
  VectorXd penalty;
  Cholesky factor;
  NewtonStep step = {};
  double criterion = 0;  // -2 log restricted likelihood, up to a constant
  double dispersion = 1;
  double residual_df = kInfinity;  // infinite when the dispersion is known
};

Stepper::Stepper(Family family, std::span<const formula::Penalty> penalties, const Quadratic& first)
    : family_(family),
      penalties_(penalties),
      size_(first.gradient.size()),
      log_smoothing_(penalties.size()),
      lowest_(penalties.size()),
      highest_(penalties.size()) {
  for (std::size_t j = 0; j < penalties.size(); ++j) {
    const std::vector<double>& roughness = penalties[j].diagonal;
    VectorXd balance(roughness.size() - 1);
    for (std::size_t i = 1; i < roughness.size(); ++i) {
      const std::size_t column = penalties[j].first + i;
      balance(i - 1) = std::log(std::max(first.hessian(column, column), 1e-30) / roughness[i]);
    }
    log_smoothing_(j) = balance.mean();
    lowest_(j) = balance.minCoeff() - kSmoothingMargin;
    highest_(j) = balance.maxCoeff() + kSmoothingMargin;
  }
  MatrixXd penalised = first.hessian;
  penalised.diagonal() += diagonal(log_smoothing_);
  aliased_ = Cholesky(std::move(penalised)).dropped();
}

VectorXd Stepper::diagonal(const VectorXd& log_smoothing) const {
  VectorXd diagonal = VectorXd::Zero(size_);
  for (std::size_t j = 0; j < penalties_.size(); ++j) {
    const std::vector<double>& roughness = penalties_[j].diagonal;
    part_of(diagonal, penalties_[j]) =
        std::exp(log_smoothing(j)) * VectorXd::Map(roughness.data(), roughness.size());
  }
  return diagonal;
}

double Stepper::penalty(const VectorXd& coefficients) const {
  return diagonal(log_smoothing_).dot(coefficients.cwiseAbs2());
}

// Under separation a pivot can sink to rounding error; that column then sits out the step.
Cholesky Stepper::factorise(const Quadratic& local, const VectorXd& penalty_diagonal) const {
  MatrixXd penalised = local.hessian;
  penalised.diagonal() += penalty_diagonal;
  return Cholesky(std::move(penalised), aliased_, 1e-14);
}

Stepper::Trial Stepper::attempt(const Quadratic& local, const VectorXd& coefficients,
                                const VectorXd& log_smoothing) const {
  const VectorXd penalty = diagonal(log_smoothing);
  Trial trial{log_smoothing, penalty, factorise(local, penalty)};
  trial.step = newton_step(trial.factor, local.gradient - penalty.cwiseProduct(coefficients));
  if (penalties_.empty()) return trial;

  double unpenalised_columns = static_cast<double>(std::count(aliased_.begin(), aliased_.end(), false));
  trial.criterion = trial.factor.log_determinant();
  for (std::size_t j = 0; j < penalties_.size(); ++j) {
    const auto rank = static_cast<double>(penalties_[j].diagonal.size() - 1);
    trial.criterion -= rank * log_smoothing(j);
    unpenalised_columns -= rank;
  }
  const double deviance = local.deviance + penalty.dot(coefficients.cwiseAbs2()) - trial.step.decrement;
  if (family_ == Family::binomial) {
    trial.criterion += deviance;
  } else {
    trial.residual_df = std::max(local.rows - unpenalised_columns, 1.0);
    trial.dispersion = std::max(deviance, 1e-15 * local.deviance + 1e-300) / trial.residual_df;
    trial.criterion += trial.residual_df * std::log(trial.dispersion);
  }
  return trial;
}

// The criterion's exact derivatives in the log smoothing parameters (Wood 2011). With S_j the j-th penalty,
// b the fitted coefficients and V the inverse of the penalised Hessian, the slope is
// b'S_j b / dispersion + tr(V S_j) - rank(S_j).
struct Stepper::Derivatives {
  Derivatives(const Trial& trial, std::span<const formula::Penalty> penalties, const VectorXd& fitted)
      : slope(penalties.size()), curvature(MatrixXd::Zero(slope.size(), slope.size())) {
    const MatrixXd inverse = trial.factor.inverse();
    const VectorXd pull = trial.penalty.cwiseProduct(fitted);  // the sum of the S_j b
    VectorXd roughness(slope.size());
    for (Index j = 0; j < slope.size(); ++j) {
      const formula::Penalty& own = penalties[j];
      roughness(j) = part_of(pull, own).dot(part_of(fitted, own)) / trial.dispersion;
      curvature(j, j) = roughness(j);
      add_trace(trial, inverse, own, curvature(j, j));
      slope(j) = curvature(j, j) - static_cast<double>(own.diagonal.size() - 1);
      for (Index k = 0; k <= j; ++k) {
        curvature(j, k) -= roughness(j) * roughness(k) / trial.residual_df;  // as the dispersion moves too
        subtract_coupling(trial, inverse, pull, own, penalties[k], curvature(j, k));
      }
    }
  }

  // tr(V S_j)
  static void add_trace(const Trial& trial, const MatrixXd& inverse, const formula::Penalty& own,
                        double& sum) {
    for (std::size_t a = own.first; a < own.first + own.diagonal.size(); ++a)
      sum += trial.penalty(a) * inverse(a, a);
  }

  // 2 b'S_j V S_k b / dispersion + tr(V S_j V S_k)
  static void subtract_coupling(const Trial& trial, const MatrixXd& inverse, const VectorXd& pull,
                                const formula::Penalty& own, const formula::Penalty& other, double& sum) {
    for (std::size_t a = own.first; a < own.first + own.diagonal.size(); ++a) {
      const auto column = inverse.col(a).segment(other.first, other.diagonal.size());
      const double through_fit = 2 * pull(a) * column.dot(part_of(pull, other)) / trial.dispersion;
      const double through_trace = trial.penalty(a) * column.cwiseAbs2().dot(part_of(trial.penalty, other));
      sum -= through_fit + through_trace;
    }
  }

  VectorXd slope;
  MatrixXd curvature;  // its lower triangle
};

std::vector<bool> Stepper::settled_smooths(const Trial& trial, const Derivatives& derivatives) const {
  std::vector<bool> settled(penalties_.size());
  for (Index j = 0; j < derivatives.slope.size(); ++j) {
    const double slope = derivatives.slope(j), log_smoothing = trial.log_smoothing(j);
    const bool at_bound = slope > 0 ? log_smoothing <= lowest_(j) : log_smoothing >= highest_(j);
    // Far up the flat end, a slope that is tiny but positive still leads down to a real minimum.
    const bool leaving_flat_end = slope > 0 && derivatives.curvature(j, j) < 0;
    settled[j] = at_bound || (std::abs(slope) < kSlopeTolerance && !leaving_flat_end);
  }
  return settled;
}

// Newton's direction in the log smoothing parameters; zero at the optimum.
VectorXd Stepper::smoothing_direction(const Trial& trial, const VectorXd& coefficients) const {
  const Derivatives derivatives(trial, penalties_, coefficients + trial.step.change);
  const VectorXd& slope = derivatives.slope;
  const std::vector<bool> settled = settled_smooths(trial, derivatives);
  const Cholesky factor(derivatives.curvature, settled);
  VectorXd direction = -factor.solve(slope);
  for (Index j = 0; j < slope.size(); ++j) {
    const bool concave = factor.dropped()[j] && !settled[j];
    if (concave) direction(j) = -std::copysign(kLongestSmoothingStep, slope(j));
    // Towards a straight line the criterion decays exponentially, and Newton would take steps of one.
    const bool creeping = slope(j) > -0.2 && std::abs(direction(j) - 1) < 0.15;
    if (creeping) direction(j) = kLongestSmoothingStep;
  }
  return direction / std::max(1.0, direction.cwiseAbs().maxCoeff() / kLongestSmoothingStep);
}

NewtonStep Stepper::step(const Quadratic& local, const VectorXd& coefficients) const {
  return attempt(local, coefficients, log_smoothing_).step;
}

NewtonStep Stepper::smooth_and_step(const Quadratic& local, const VectorXd& coefficients) {
  Trial best = attempt(local, coefficients, log_smoothing_);
  bool improved = is_penalised();
  for (int iteration = 0; improved && iteration < kMostSmoothingSteps; ++iteration) {
    VectorXd direction = smoothing_direction(best, coefficients);
    if (direction.isZero(0)) break;
    improved = false;
    for (int halving = 0; !improved && halving < kMostSmoothingHalvings; ++halving, direction /= 2) {
      Trial next =
          attempt(local, coefficients, (best.log_smoothing + direction).cwiseMax(lowest_).cwiseMin(highest_));
      improved = next.criterion < best.criterion;
      if (improved) best = std::move(next);
    }
  }
  log_smoothing_ = best.log_smoothing;
  last_factor_ = std::make_shared<const Cholesky>(std::move(best.factor));
  return best.step;
}

NewtonStep Stepper::step_again(const Quadratic& local, const VectorXd& coefficients) const {
  return newton_step(*last_factor_, local.gradient - diagonal(log_smoothing_).cwiseProduct(coefficients));
}

double Stepper::least_pivot(const Quadratic& part, const Quadratic& whole) const {
  const VectorXd penalty = diagonal(log_smoothing_);
  const Cholesky factor = factorise(part, penalty);
  double least = 1;
  for (Index j = 0; j < size_; ++j) {
    const double share = factor.pivot(j) / (whole.hessian(j, j) + penalty(j));
    if (!aliased_[j]) least = std::isnan(share) ? 0 : std::min(least, share);
  }
  return least;
}

std::vector<double> Stepper::degrees_of_freedom(const Quadratic& local) const {
  if (penalties_.empty()) return {};
  const VectorXd penalty = diagonal(log_smoothing_);
  const VectorXd shrinkage = factorise(local, penalty).inverse().diagonal().cwiseProduct(penalty);
  std::vector<double> result;
  result.reserve(penalties_.size());
  for (const formula::Penalty& own : penalties_) {
    result.push_back(static_cast<double>(own.diagonal.size() - aliased_[own.first]) -
                     part_of(shrinkage, own).sum());
  }
  return result;
}

}  // namespace simrun::learners
