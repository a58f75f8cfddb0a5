#include "learners/cholesky.hpp"

#include <algorithm>
#include <cmath>

#include "core/context.hpp"
#include "learners/tile_buffer.hpp"

namespace simrun::learners {

using Eigen::Index;

namespace {

constexpr Index kShortestOrthogonalRun = 64;
// Columns are done in panels of this many, so that in a large matrix most of the work is products of
// matrices.
constexpr Index kPanelWidth = 48;

// out += sign * a * b, by the vector kernels. They read `a` in place, but for the last few rows.
void add_product(Eigen::Ref<Eigen::MatrixXd> a, const Eigen::MatrixXd& b, double sign,
                 Eigen::Ref<Eigen::MatrixXd> out) {
  constexpr Index kStep = simd::kRowStep, kRows = 4 * kStep, kDepth = 64;
  const TileBuffer<double> padded(kDepth, kStep), product(b.cols(), kRows);
  const auto matrix_in = [](const simd::Tile<double>& tile) {
    return Eigen::Map<Eigen::MatrixXd, 0, Eigen::OuterStride<>>(tile.data, static_cast<Index>(tile.rows),
                                                                static_cast<Index>(tile.columns),
                                                                {static_cast<Index>(tile.stride)});
  };
  const auto tile_of = [](auto block) {
    return simd::Tile<double>{block.data(), static_cast<std::size_t>(block.rows()),
                              static_cast<std::size_t>(block.cols()),
                              static_cast<std::size_t>(block.outerStride())};
  };
  matrix_in(padded.tile()).setZero();
  const Index rest = a.rows() % kStep, whole = a.rows() - rest;
  for (Index k = 0; k < a.cols(); k += kDepth) {
    const Index depth = std::min(kDepth, a.cols() - k);
    const Eigen::MatrixXd factors = sign * b.middleRows(k, depth);
    const auto add_rows = [&](Index first, Index rows, simd::Tile<double> piece) {
      simd::multiply(piece, factors.data(), product.tile());
      out.middleRows(first, rows) += matrix_in(product.tile()).topRows(rows);
    };
    for (Index first = 0; first < whole; first += kRows) {
      const Index rows = std::min(kRows, whole - first);
      add_rows(first, rows, tile_of(a.block(first, k, rows, depth)));
    }
    if (rest == 0) continue;
    matrix_in(padded.tile()).topLeftCorner(rest, depth) = a.block(whole, k, rest, depth);
    add_rows(whole, rest, padded.tile().slice(0, depth));
  }
}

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
  const Eigen::VectorXd whole = lower_.diagonal();
  for (Index j = 0; j < size; ++j) {
    const Index done = j % kPanelWidth, first = j - done;  // of this panel
    if (done == 0 && j > 0) {
      throw_if_interrupted();
      const Index width = std::min(kPanelWidth, size - j);
      add_product(lower_.bottomLeftCorner(size - j, j), lower_.block(j, 0, width, j).transpose(), -1,
                  lower_.block(j, j, size - j, width));
    }
    auto column = lower_.col(j).tail(size - j);
    if (done > 0)
      column.noalias() -=
          lower_.block(j, first, size - j, done) * lower_.row(j).segment(first, done).transpose();
    if (dropped_[j] || !(column(0) > tolerance * whole(j))) {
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
    const Index rest = size - j - 1, near = rest % kPanelWidth,
                far = rest - near;  // in this panel, and past it
    if (near == 0 && far > 0) {
      throw_if_interrupted();
      const Index width = std::min(kPanelWidth, j + 1), first = j + 1 - width;
      add_product(inverse.bottomRightCorner(far, far), lower_.block(j + 1, first, far, width), 1,
                  inverse.block(j + 1, first, far, width));
    }
    if (dropped_[j]) continue;
    const double reciprocal = 1 / lower_(j, j);
    const auto below = lower_.col(j).tail(rest);
    auto column = inverse.col(j).tail(rest);
    column.tail(far).noalias() += inverse.block(size - far, j + 1, far, near) * below.head(near);
    column.tail(far) *= -reciprocal;
    column.head(near).noalias() -= reciprocal * (inverse.block(j + 1, j + 1, near, rest) * below);
    inverse.row(j).tail(rest) = column.transpose();
    inverse(j, j) = reciprocal * (reciprocal - column.dot(below));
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
