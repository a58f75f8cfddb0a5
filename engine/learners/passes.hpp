// The sums over rows that a Newton step needs: deviance, gradient and Hessian.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "learners/quadratic.hpp"
#include "learners/regression.hpp"

namespace simrun::learners {

// Passes over a regression's rows: less one group, or only one tile in every `thinning`.
class Passes {
 public:
  enum class Kind {
    exact,     // everything, in double precision
    rough,     // the gradient and the Hessian, in single precision; logistic only
    gradient,  // the gradient, and a linear deviance, in double precision; the Hessian stays
  };

  explicit Passes(const Regression& regression, std::optional<std::size_t> left_out = {},
                  std::size_t thinning = 1);

  // Renews each group's sums at these coefficients, and gives their total.
  Quadratic at(const Eigen::VectorXd& coefficients, Kind kind, std::vector<Quadratic>& by_group) const;

  // The coefficients of a constant risk near the observed one.
  Eigen::VectorXd logistic_start() const;

  // The most that a step changes any row's log odds.
  double reach(const Eigen::VectorXd& change) const;

 private:
  using Pieces = std::vector<const Regression::Piece*>;

  void add_exact(const Pieces& pieces, const Eigen::VectorXd& coefficients, bool with_hessian,
                 Quadratic& sum) const;
  void add_rough(const Pieces& pieces, const Eigen::VectorXf& coefficients, Quadratic& sum) const;

  const Regression& regression_;
  std::vector<Pieces> groups_;
};

}  // namespace simrun::learners
