#include "learners/stacking.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "learners/cholesky.hpp"
#include "learners/quadratic.hpp"
#include "learners/tile_buffer.hpp"
#include "simd/sums.hpp"

namespace simrun::learners {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// Keeps the loss finite where a separated candidate is certain and wrong.
constexpr double kLeastLikelihood = 1e-15;

// Minimises x'Hx - 2 x'c over the simplex by the active-set method, from a point on it.
VectorXd minimise_on_simplex(MatrixXd hessian, const VectorXd& linear, VectorXd x) {
  const Index size = x.size();
  // A faint ridge makes the answer unique when candidates coincide.
  hessian.diagonal() = hessian.diagonal() * (1 + 1e-12) + VectorXd::Constant(size, 1e-300);
  std::vector<bool> at_zero(size);
  for (Index k = 0; k < size; ++k) at_zero[k] = x(k) == 0;
  for (Index iteration = 0; iteration < 20 * size; ++iteration) {
    const Cholesky factor(hessian, at_zero, 0);
    const VectorXd free = factor.solve(linear), unit = factor.solve(VectorXd::Ones(size));
    const double multiplier = (1 - free.sum()) / unit.sum();
    const VectorXd target = free + multiplier * unit;

    double share = 1;
    Index blocking = -1;
    for (Index k = 0; k < size; ++k) {
      if (target(k) < 0 && x(k) / (x(k) - target(k)) <= share) {
        share = x(k) / (x(k) - target(k));
        blocking = k;
      }
    }
    x = (x + share * (target - x)).cwiseMax(0);
    if (blocking >= 0) {
      x(blocking) = 0;
      at_zero[blocking] = true;
      continue;
    }
    const VectorXd slope = hessian * x - linear;
    Index best = -1;
    for (Index k = 0; k < size; ++k) {
      if (at_zero[k]) x(k) = 0;
      const bool gains = slope(k) < multiplier - 1e-12 * std::abs(slope(k));
      if (at_zero[k] && gains && (best < 0 || slope(k) < slope(best))) best = k;
    }
    if (best < 0) break;
    at_zero[best] = false;
  }
  return x / x.sum();
}

// Tiles with a column for each candidate, of likelihoods or residuals, and then the rows' weights.
class Scores {
 public:
  Scores(Family family, std::span<const std::vector<double>> predictors, std::span<const double> outcome,
         std::span<const double> weights)
      : size_(predictors.size()) {
    for (std::size_t first = 0; first < outcome.size(); first += simd::kBlock) {
      const std::size_t count = std::min(simd::kBlock, outcome.size() - first);
      const simd::Tile<double>& tile = tiles_.emplace_back(size_ + 1, count).tile();
      const std::span<double> last = tile.column(size_).first(count);
      simd::multiply_add(&outcome[first], 2.0, -1.0, last);  // the outcome's sign, for now
      for (std::size_t k = 0; k < size_; ++k) {
        const std::span<double> score = tile.column(k).first(count);
        if (family == Family::gaussian) {
          simd::apply(simd::Binary::subtract, &outcome[first], &predictors[k][first], score);
        } else {
          simd::apply(simd::Binary::multiply, last.data(), &predictors[k][first], score);
          simd::apply(simd::Unary::expit, score.data(), score);
          simd::apply(simd::Binary::max, score.data(), kLeastLikelihood, score);
        }
        std::fill_n(score.data() + count, tile.rows - count, 1.0);
      }
      for (std::size_t i = 0; i < tile.rows; ++i) {
        tile.column(size_)[i] = i >= count ? 0 : weights.empty() ? 1 : weights[first + i];
      }
    }
  }

  MatrixXd squared_errors() const {
    MatrixXd sums = MatrixXd::Zero(size_, size_);
    for (const TileBuffer<double>& buffer : tiles_) {
      simd::add_gram(buffer.tile().slice(0, size_), buffer.tile().column(size_).data(), sums.data());
    }
    return sums.selfadjointView<Eigen::Lower>();
  }

  double log_loss(std::size_t candidate) const {
    double loss = 0;
    for (const TileBuffer<double>& buffer : tiles_)
      loss += log_loss(buffer.tile(), buffer.tile().column(candidate));
    return loss;
  }

  Quadratic mixture_deviance(const VectorXd& mixture) const {
    Quadratic sum(size_);
    for (const TileBuffer<double>& buffer : tiles_) {
      const simd::Tile<double>&tile = buffer.tile(), scratch = scratch_.tile(tile.rows);
      const std::span<double> mixed = scratch.column(1), ratio = scratch.column(2);
      simd::multiply(tile.slice(0, size_), mixture.data(), scratch.slice(1, 1));
      sum.deviance += 2 * log_loss(tile, mixed);
      simd::apply(simd::Binary::divide, tile.column(size_).data(), mixed.data(), ratio);
      simd::add_cross(tile.slice(0, size_), scratch.slice(2, 1), sum.gradient.data());
      simd::apply(simd::Binary::divide, ratio.data(), mixed.data(), ratio);
      simd::add_gram(tile.slice(0, size_), ratio.data(), sum.hessian.data());
    }
    return sum;
  }

 private:
  double log_loss(const simd::Tile<double>& tile, std::span<const double> likelihood) const {
    const std::span<double> logs = scratch_.tile(tile.rows).column(0);
    simd::apply(simd::Unary::log, likelihood.data(), logs);
    return -simd::dot(logs, tile.column(size_).data());
  }

  std::size_t size_;
  std::vector<TileBuffer<double>> tiles_;
  TileBuffer<double> scratch_{3};
};

// Newton's method, each step the optimum of the quadratic model on the simplex.
VectorXd most_likely_mixture(const Scores& scores, VectorXd mixture) {
  Quadratic local = scores.mixture_deviance(mixture);
  for (int iteration = 0; iteration < 100; ++iteration) {
    const MatrixXd hessian = local.hessian.selfadjointView<Eigen::Lower>();
    VectorXd target = minimise_on_simplex(hessian, local.gradient + hessian * mixture, mixture);
    VectorXd change = target - mixture;
    if (2 * local.gradient.dot(change) - change.dot(hessian * change) < 1e-6) return target;
    Quadratic next = scores.mixture_deviance(target);
    for (int halving = 0; !(next.deviance < local.deviance); ++halving) {
      if (halving == 30) return mixture;
      change /= 2;
      next = scores.mixture_deviance(mixture + change);
    }
    mixture += change;
    local = std::move(next);
  }
  return mixture;
}

}  // namespace

Stack stack_candidates(Family family, std::span<const std::vector<double>> linear_predictors,
                       std::span<const double> outcome, std::span<const double> weights) {
  const auto size = static_cast<Index>(linear_predictors.size());
  const Scores scores(family, linear_predictors, outcome, weights);
  VectorXd losses(size), mixture;
  Index best = 0;
  if (family == Family::gaussian) {
    const MatrixXd errors = scores.squared_errors();
    losses = errors.diagonal();
    losses.minCoeff(&best);
    mixture = minimise_on_simplex(errors, VectorXd::Zero(size), VectorXd::Unit(size, best));
  } else {
    for (Index k = 0; k < size; ++k) losses(k) = scores.log_loss(k);
    losses.minCoeff(&best);
    // Near the best candidate, but inside the simplex, where no row's likelihood is vanishingly small.
    mixture =
        most_likely_mixture(scores, 0.9 * VectorXd::Unit(size, best) + VectorXd::Constant(size, 0.1 / size));
  }
  if (!mixture.allFinite())
    throw NumericalError("not_converged", "the SuperLearner's weights could not be found");
  losses /= static_cast<double>(outcome.size());
  return {{mixture.begin(), mixture.end()}, {losses.begin(), losses.end()}};
}

}  // namespace simrun::learners
