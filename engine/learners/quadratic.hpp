#pragma once

#include <Eigen/Core>

namespace simrun::learners {

// The deviance of some rows near given coefficients: a step s changes it by s'Hs - 2 s'g.
struct Quadratic {
  explicit Quadratic(Eigen::Index size = 0)
      : hessian(Eigen::MatrixXd::Zero(size, size)), gradient(Eigen::VectorXd::Zero(size)) {}

  // A sign of -1 takes rows away.
  void add(const Quadratic& other, double sign = 1) {
    hessian += sign * other.hessian;
    gradient += sign * other.gradient;
    deviance += sign * other.deviance;
    rows += sign * other.rows;
  }

  Eigen::MatrixXd hessian;  // its lower triangle
  Eigen::VectorXd gradient;
  double deviance = 0;
  double rows = 0;
};

}  // namespace simrun::learners
