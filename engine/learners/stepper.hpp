// One step of a GLM or GAM fit. Smoothing parameters are chosen in each step's working model: Gu's (1992)
// performance iteration, with the restricted likelihood and its derivatives from Wood (2011), Fast stable
// restricted maximum likelihood and marginal likelihood estimation of semiparametric generalized linear
// models.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "formula/design.hpp"
#include "learners/cholesky.hpp"
#include "learners/quadratic.hpp"
#include "learners/spec.hpp"

namespace simrun::learners {

struct NewtonStep {
  Eigen::VectorXd change;
  // The fall in penalised deviance that it promises: its squared length in standard errors.
  double decrement = 0;
};

// Newton steps for a penalised deviance. It keeps the aliased columns and the smoothing parameters.
class Stepper {
 public:
  // Finds the aliased columns, and starts from moderate smoothing. The penalties must outlive it.
  Stepper(Family family, std::span<const formula::Penalty> penalties, const Quadratic& first);

  const std::vector<bool>& aliased() const { return aliased_; }
  bool is_penalised() const { return !penalties_.empty(); }
  double penalty(const Eigen::VectorXd& coefficients) const;

  NewtonStep step(const Quadratic& local, const Eigen::VectorXd& coefficients) const;

  // Sets the smoothing parameters by restricted maximum likelihood in the linear model that `local`
  // stands for, and gives the step that follows from them.
  NewtonStep smooth_and_step(const Quadratic& local, const Eigen::VectorXd& coefficients);
  // Another step with the Hessian that smooth_and_step last had, which need not be factorised again.
  NewtonStep step_again(const Quadratic& local, const Eigen::VectorXd& coefficients) const;

  // The least share of a kept column's sum of squares in `whole` that it has to itself in `part`.
  double least_pivot(const Quadratic& part, const Quadratic& whole) const;

  // For each smooth.
  std::vector<double> degrees_of_freedom(const Quadratic& local) const;

 private:
  struct Trial;
  struct Derivatives;

  Eigen::VectorXd diagonal(const Eigen::VectorXd& log_smoothing) const;
  Cholesky factorise(const Quadratic& local, const Eigen::VectorXd& penalty_diagonal) const;
  Trial attempt(const Quadratic& local, const Eigen::VectorXd& coefficients,
                const Eigen::VectorXd& log_smoothing) const;
  std::vector<bool> settled_smooths(const Trial& trial, const Derivatives& derivatives) const;
  Eigen::VectorXd smoothing_direction(const Trial& trial, const Eigen::VectorXd& coefficients) const;

  Family family_;
  std::span<const formula::Penalty> penalties_;
  Eigen::Index size_;
  std::vector<bool> aliased_;
  Eigen::VectorXd log_smoothing_, lowest_, highest_;
  std::shared_ptr<const Cholesky> last_factor_;
};

}  // namespace simrun::learners
