// Fits a Regression by Newton's method, which here is iteratively reweighted least squares (Nelder and
// Wedderburn 1972).
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "core/findings.hpp"
#include "learners/fitted_index.hpp"
#include "learners/regression.hpp"
#include "learners/stepper.hpp"

namespace simrun::learners {

// A fit stops at a step shorter than 0.003 standard errors, which it still takes.
inline constexpr double kConverged = 1e-5;
// When a column has less than this share of its sum of squares to itself, single precision could blur it.
inline constexpr double kLeastSafePivot = 1e-5;

struct RegressionFit {
  Eigen::VectorXd coefficients;  // of the centred columns
  Stepper stepper;
  Cause cause;  // "separation", "not_converged" or empty

  // The point of the last pass over the rows, and what it found.
  Eigen::VectorXd last_point;
  std::vector<Quadratic> by_group;
  Quadratic total;
};

// By Newton's method in double precision with step halving, choosing the smoothing anew at each step.
RegressionFit fit_plainly(const Regression& regression, std::optional<std::size_t> left_out_group = {});

// The same optimum sooner: a well-behaved logistic fit gets near it in single precision.
RegressionFit fit_regression(const Regression& regression);

Model as_model(const Regression& regression, const RegressionFit& fit);

}  // namespace simrun::learners
