// The elastic net at one penalty after another (Friedman, Hastie and Tibshirani 2010, Regularization paths
// for generalized linear models via coordinate descent).
//
// Columns join a working set as the strong rule (Tibshirani et al. 2012) or the optimality conditions ask.
// Coordinate descent runs on that set's Gram matrix, and so never touches the rows. In a logistic fit the
// matrix is renewed only when slow steps have cost as much as that would; the gradient is always exact, so
// the optimum is the same. A set with more columns than there are rows has no matrix, and is swept on the
// rows.
#pragma once

#include <span>
#include <vector>

#include "learners/held_out.hpp"
#include "learners/outcome_scale.hpp"
#include "learners/tile_buffer.hpp"

namespace simrun::learners {

struct NetProblem {
  Family family;
  double mix;
  const TrainingData& data;
};

// The lower triangle of the columns' Gram matrix in these rows, with the data's weights.
template <class Real>
std::vector<double> gram_in(RowRange rows, simd::Tile<Real> columns, const TrainingData& data);

// Coefficients are of the standard columns, with the intercept first. Penalties are in the outcome's units.
template <class Real>
class Descent {
 public:
  // Starts from the constant fit. The columns are rescaled, in effect, to the rows that are not held out.
  // A linear model that is given `whole_gram`, of all rows, needs no more passes over those that it is fitted
  // on.
  Descent(const NetProblem& problem, simd::Tile<Real> columns, RowRange held_out = {},
          std::span<const double> whole_gram = {});

  // The least that leaves all coefficients at zero. Ask before any solve.
  double largest_penalty() const;
  // `tolerance` bounds the square of any coordinate's next step, relative to the outcome's variance.
  // False if that was not reached.
  bool solve(double penalty, double tolerance);

  std::vector<double> coefficients() const;
  double deviance_explained() const { return 1 - deviance_ / null_deviance_; }
  double held_out_deviance() const;

 private:
  // A member of the working set.
  struct Coordinate {
    std::size_t column;
    double spread;  // of its column, which scales its penalty; 0 for the intercept
    double value = 0;
  };

  simd::Tile<Real> rows_of(simd::Tile<Real> all, std::size_t first) const;
  simd::Tile<Real> working() const { return working_columns_.tile().slice(0, working_.size()); }
  std::vector<double> cross(simd::Tile<Real> columns, std::span<Real> with) const;
  std::vector<double> less_held_out(std::span<const double> whole_gram) const;
  void find_spreads(std::span<const double> own_gram);
  void find_slopes(bool of_all);

  bool admit(double threshold);
  void admit_all(std::span<const double> own_gram);
  bool has_gram() const { return working_.size() <= columns_.rows || !whole_gram_.empty(); }
  void extend_gram(std::size_t from);
  void count_slow_step();
  std::span<Real> times_curvature(std::size_t j);
  double optimum(const Coordinate& coordinate, double slope, double curvature) const;
  double distance_from_optimum(std::span<const double> slopes) const;
  std::vector<double> working_slopes() const;
  // Returns the slopes that the Gram matrix predicts there.
  std::vector<Real> descend(std::span<const double> slopes, double tolerance);
  void descend_on_rows(std::span<const double> slopes, double tolerance);
  // Each coordinate in turn moves to its optimum, given its `slope`, and tells `moved` how far.
  template <class Slope, class Moved>
  void sweep_until(double tolerance, const Slope& slope, const Moved& moved);
  void solve_without_rows(double tolerance);
  void find_eta(RowRange rows);
  void find_residuals();
  double objective() const;
  void step(std::span<const double> slopes, double tolerance);

  NetProblem problem_;
  simd::Tile<Real> columns_;
  RowRange held_out_;
  std::span<const double> whole_gram_;
  OutcomeScale scale_;
  double total_weight_ = 0;
  // The weights sum to one, and are zero in held-out rows. `curvature_` is that of the Gram matrix.
  std::vector<Real> outcome_, weights_, eta_, residuals_, curvature_, latest_curvature_, spare_;
  std::vector<double> spreads_;  // zero for a column that has joined, or cannot
  std::vector<double> slopes_;   // of the log likelihood, by column
  bool has_all_slopes_ = false;  // else only those of the working set are up to date

  std::vector<Coordinate> working_;
  TileBuffer<Real> working_columns_;
  std::vector<std::vector<Real>> gram_;
  std::vector<Real> diagonal_;  // of that matrix, which is known even without it
  std::size_t slow_steps_ = 0;  // since it was renewed

  double lasso_ = 0;
  double ridge_ = 0;
  double deviance_ = 0;
  double null_deviance_ = 0;
};

}  // namespace simrun::learners
