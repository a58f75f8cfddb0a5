// Covariances of the two effects, and Higham's (2002, IMA J. Numer. Anal. 22:329) nearest positive definite
// matrix in closed form.
#pragma once

#include <cmath>

#include "core/numbers.hpp"
#include "effects/trial_effect.hpp"

namespace simrun::meta {

// A symmetric 2 x 2 matrix on (alpha, beta). An estimate of one need not be positive definite.
struct Covariance {
  double var_alpha = 0;
  double var_beta = 0;
  double cov = 0;

  double determinant() const { return var_alpha * var_beta - cov * cov; }
  Covariance inverse() const {
    return {var_beta / determinant(), var_alpha / determinant(), -cov / determinant()};
  }

  // That of the two effects multiplied by these factors.
  Covariance scaled(double alpha, double beta) const {
    return {var_alpha * alpha * alpha, var_beta * beta * beta, cov * alpha * beta};
  }

  // NaN unless both variances are positive. It may lie outside [-1, 1].
  double correlation() const {
    return var_alpha > 0 && var_beta > 0 ? cov / (std::sqrt(var_alpha) * std::sqrt(var_beta)) : kNaN;
  }
};

inline Covariance operator+(const Covariance& a, const Covariance& b) {
  return {a.var_alpha + b.var_alpha, a.var_beta + b.var_beta, a.cov + b.cov};
}

inline Covariance operator*(double factor, const Covariance& a) {
  return {factor * a.var_alpha, factor * a.var_beta, factor * a.cov};
}

inline Covariance operator-(const Covariance& a, const Covariance& b) { return a + -1.0 * b; }

inline Covariance outer_product(double alpha, double beta) {
  return {alpha * alpha, beta * beta, alpha * beta};
}

inline Covariance from_correlation(double sd_alpha, double sd_beta, double rho) {
  return {square(sd_alpha), square(sd_beta), rho * sd_alpha * sd_beta};
}

inline Covariance sampling_covariance(const effects::TrialEffect& trial) {
  return {trial.var_alpha, trial.var_beta, trial.cov};
}

// A matrix that is clearly positive definite is left alone, whatever its units. For any other, what R's
// Matrix::nearPD returns with its defaults: all NaN when no eigenvalue is positive.
Covariance nearest_positive_definite(const Covariance& matrix);

}  // namespace simrun::meta
