#pragma once

#include <Eigen/Core>
#include <memory>
#include <vector>

namespace simrun::learners {

// A column is aliased when the columns before it explain all but this share of its sum of squares.
inline constexpr double kAliasing = 1e-11;

// A Cholesky factorisation that leaves out aliased columns in their given order, as R does, which
// Eigen's pivoting ones do not. It reads the lower triangle.
//
// A long run of columns that are orthogonal to each other, as a factor's are, is eliminated first, which
// takes next to no work. If the others then show an aliased one, it starts again in the given order.
class Cholesky {
 public:
  // Leaves out the columns marked in `dropped`, and those whose relative pivot is under `tolerance`.
  explicit Cholesky(Eigen::MatrixXd matrix, std::vector<bool> dropped = {}, double tolerance = kAliasing);

  const std::vector<bool>& dropped() const { return dropped_; }
  // The part of a column's sum of squares that those eliminated before it do not explain.
  double pivot(Eigen::Index column) const;
  // All as if the dropped columns were not there; their entries are zero.
  Eigen::VectorXd solve(Eigen::VectorXd right) const;
  Eigen::MatrixXd inverse() const;
  double log_determinant() const;

 private:
  struct Reduction;

  bool reduce(const Eigen::MatrixXd& matrix, double tolerance);

  Eigen::MatrixXd lower_;  // empty if there is a reduction
  std::vector<bool> dropped_;
  std::shared_ptr<const Reduction> reduction_;
};

}  // namespace simrun::learners
