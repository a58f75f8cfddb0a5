#include "learners/cholesky.hpp"

#include <algorithm>
#include <cmath>

namespace simrun::learners {

using Eigen::Index;

namespace {

constexpr Index kShortestOrthogonalRun = 64;

struct ColumnRun {
  Index first = 0;
  Index count = 0;
};

ColumnRun longest_orthogonal_run(const Eigen::MatrixXd& matrix) {
  ColumnRun longest;
  Index end = matrix.rows();
  for (Index first = matrix.rows() - 1; first >= 0; --first) {
    const double* const column = matrix.col(first).data();
    end = std::find_if(column + first + 1, column + end, [](double entry) { return entry != 0; }) - column;
    if (end - first > longest.count) longest = {first, end - first};
  }
  return longest;
}

}  // namespace

// With the run's diagonal D, its products B with the other columns and theirs C with each other, what is left
// to factorise is the Schur complement C - B' B / D.
struct Cholesky::Reduction {
  ColumnRun run;
  std::vector<Index> others;
  Eigen::VectorXd reciprocals;  // of D; zero where dropped
  Eigen::MatrixXd scaled;       // B / D
  Cholesky rest;
};

bool Cholesky::reduce(const Eigen::MatrixXd& matrix, double tolerance) {
  const ColumnRun run = longest_orthogonal_run(matrix);
  if (run.count < kShortestOrthogonalRun) return false;
  std::vector<Index> others;
  std::vector<bool> others_dropped;
  for (Index j = 0; j < matrix.rows(); ++j) {
    if (j >= run.first && j < run.first + run.count) continue;
    others.push_back(j);
    others_dropped.push_back(dropped_[j]);
  }
  const auto entry = [&](Index i, Index j) { return matrix(std::max(i, j), std::min(i, j)); };
  const auto count = static_cast<Index>(others.size());
  const Eigen::VectorXd reciprocals = Eigen::VectorXd::NullaryExpr(run.count, [&](Index i) {
    const double diagonal = entry(run.first + i, run.first + i);
    return diagonal > 0 && !dropped_[run.first + i] ? 1 / diagonal : 0;
  });
  Eigen::MatrixXd products(run.count, count), scaled(run.count, count), complement(count, count);
  for (Index j = 0; j < count; ++j) {
    for (Index i = 0; i < run.count; ++i) products(i, j) = entry(run.first + i, others[j]);
    scaled.col(j) = products.col(j).cwiseProduct(reciprocals);
    for (Index i = 0; i <= j; ++i)
      complement(j, i) = entry(others[j], others[i]) - products.col(j).dot(scaled.col(i));
  }
  Cholesky rest(std::move(complement), others_dropped, 0);
  for (Index j = 0; j < count; ++j) {
    if (!others_dropped[j] && !(rest.pivot(j) > tolerance * entry(others[j], others[j]))) return false;
  }
  for (Index i = 0; i < run.count; ++i) dropped_[run.first + i] = reciprocals(i) == 0;
  reduction_ =
      std::make_shared<const Reduction>(Reduction{run, others, reciprocals, scaled, std::move(rest)});
  return true;
}

Cholesky::Cholesky(Eigen::MatrixXd matrix, std::vector<bool> dropped, double tolerance)
    : dropped_(std::move(dropped)) {
  const Index size = matrix.rows();
  dropped_.resize(size);
  if (size > kShortestOrthogonalRun && reduce(matrix, tolerance)) return;
  lower_ = std::move(matrix);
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

double Cholesky::pivot(Index column) const {
  if (!reduction_) return lower_(column, column) * lower_(column, column);
  const auto [first, count] = reduction_->run;
  if (column < first || column >= first + count)
    return reduction_->rest.pivot(column < first ? column : column - count);
  return dropped_[column] ? 0 : 1 / reduction_->reciprocals(column - first);
}

Eigen::VectorXd Cholesky::solve(Eigen::VectorXd right) const {
  if (reduction_) {
    const auto& [run, others, reciprocals, scaled, rest] = *reduction_;
    auto in_run = right.segment(run.first, run.count);
    Eigen::VectorXd outside(others.size());
    for (Index j = 0; j < outside.size(); ++j) outside(j) = right(others[j]) - scaled.col(j).dot(in_run);
    outside = rest.solve(outside);
    in_run = in_run.cwiseProduct(reciprocals) - scaled * outside;
    for (Index j = 0; j < outside.size(); ++j) right(others[j]) = outside(j);
    return right;
  }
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
  const auto size = static_cast<Index>(dropped_.size());
  Eigen::MatrixXd inverse = Eigen::MatrixXd::Zero(size, size);
  if (reduction_) {
    for (Index j = 0; j < size; ++j) inverse.col(j) = solve(Eigen::VectorXd::Unit(size, j));
    return inverse;
  }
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
  for (Index j = 0; reduction_ && j < static_cast<Index>(dropped_.size()); ++j)
    sum += dropped_[j] ? 0 : std::log(pivot(j));
  for (Index j = 0; j < lower_.rows(); ++j) sum += dropped_[j] ? 0 : 2 * std::log(lower_(j, j));
  return sum;
}

}  // namespace simrun::learners
