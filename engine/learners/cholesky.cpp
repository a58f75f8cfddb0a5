#include "learners/cholesky.hpp"

#include <cmath>

namespace simrun::learners {

using Eigen::Index;

Cholesky::Cholesky(Eigen::MatrixXd matrix, std::vector<bool> dropped, double tolerance)
    : lower_(std::move(matrix)), dropped_(std::move(dropped)) {
  const Index size = lower_.rows();
  dropped_.resize(size);
  for (Index j = 0; j < size; ++j) {
    auto column = lower_.col(j).tail(size - j);
    const double whole = column(0);
    if (j > 0) column.noalias() -= lower_.bottomLeftCorner(size - j, j) * lower_.row(j).head(j).transpose();
    if (dropped_[j] || !(column(0) > tolerance * whole)) {
      dropped_[j] = true;
      column.setZero();
    } else {
      column /= std::sqrt(column(0));
    }
  }
}

Eigen::VectorXd Cholesky::solve(Eigen::VectorXd right) const {
  const Index size = lower_.rows();
  for (Index j = 0; j < size; ++j) {
    right(j) = dropped_[j] ? 0 : right(j) / lower_(j, j);
    right.tail(size - j - 1) -= right(j) * lower_.col(j).tail(size - j - 1);
  }
  for (Index j = size - 1; j >= 0; --j) {
    if (dropped_[j]) continue;
    right(j) = (right(j) - lower_.col(j).tail(size - j - 1).dot(right.tail(size - j - 1))) / lower_(j, j);
  }
  return right;
}

// Takahashi's recurrence: each column follows from the block below and to the right of it.
Eigen::MatrixXd Cholesky::inverse() const {
  const Index size = lower_.rows();
  Eigen::MatrixXd inverse = Eigen::MatrixXd::Zero(size, size);
  for (Index j = size - 1; j >= 0; --j) {
    if (dropped_[j]) continue;
    const Index rest = size - j - 1;
    const double reciprocal = 1 / lower_(j, j);
    auto column = inverse.col(j).tail(rest);
    column.noalias() -= reciprocal * (inverse.bottomRightCorner(rest, rest) * lower_.col(j).tail(rest));
    inverse.row(j).tail(rest) = column.transpose();
    inverse(j, j) = reciprocal * (reciprocal - column.dot(lower_.col(j).tail(rest)));
  }
  return inverse;
}

double Cholesky::log_determinant() const {
  double sum = 0;
  for (Index j = 0; j < lower_.rows(); ++j) sum += dropped_[j] ? 0 : 2 * std::log(lower_(j, j));
  return sum;
}

}  // namespace simrun::learners
