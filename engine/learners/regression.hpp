#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "learners/fitted_index.hpp"
#include "learners/model_matrix.hpp"
#include "learners/stepper.hpp"

namespace simrun::learners {

// A fit stops at a step shorter than 0.003 standard errors, which it still takes.
inline constexpr double kConverged = 1e-5;

// A linear or logistic model, penalised where it has s() terms, on rows in groups.
struct Regression {
  // The weights are empty, or have a mean of one.
  Regression(const formula::Design& design, Family family, std::span<const double> outcome,
             std::span<const double> weights, std::span<const std::size_t> group_starts);

  // The columns of a tile after the design's.
  std::size_t outcome_column() const { return size; }
  std::size_t weight_column() const { return size + 1; }

  const formula::Design& design;
  Family family;
  std::size_t size;
  std::vector<formula::Penalty> penalties;
  ModelMatrix matrix;
};

struct RegressionFit {
  Eigen::VectorXd coefficients;  // of the centred columns
  Stepper stepper;
  std::string cause;  // "separation", "not_converged" or empty

  // The point of the last pass over the rows, and what it found.
  Eigen::VectorXd last_point;
  std::vector<Quadratic> by_group;
  Quadratic total;
};

// By Newton's method, choosing the smoothing parameters anew at each step.
RegressionFit fit_regression(const Regression& regression, std::optional<std::size_t> left_out_group = {});

Model as_model(const Regression& regression, const RegressionFit& fit);

}  // namespace simrun::learners
