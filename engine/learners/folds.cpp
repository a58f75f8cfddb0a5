// Cross-validation for far less than one fit a fold. A fold's first Newton step comes free, by
// subtracting its group's sums from the whole fit's; that solves a linear model. Logistic folds then
// iterate side by side in single precision, so that one pass over the rows gives all their gradients,
// and get a new Hessian only when the old one serves badly. Any fold that strays is refitted plainly.
#include "learners/folds.hpp"

#include <algorithm>
#include <cmath>

#include "core/context.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "simd/logistic.hpp"

namespace simrun::learners {
namespace {

constexpr std::size_t kFoldsAtOnce = 32;
constexpr int kMostFoldPasses = 12;
// Step lengths as in kConverged. After a step under kNear a fold is close enough to its optimum to take
// its own Hessian. Its smoothing is final when the step with that Hessian is under kSettled, and being
// an exact Newton step, such a step leaves less than kConverged undone.
constexpr double kNear = 15;
constexpr double kSettled = 0.02;

struct Fold {
  enum class State { iterating, converged, strayed };

  std::size_t group;
  Stepper stepper;
  Quadratic local;
  Eigen::VectorXd coefficients;
  State state = State::iterating;
  double last_decrement = kInfinity;
  bool wants_hessian = false;
  // The subtracted Hessian has weights from the whole fit, which saw the held-out outcomes. So a fold
  // chooses its smoothing for good only with a Hessian of its own.
  bool smoothing_final = false;
};

bool is_sound(const Fold& fold, const Quadratic& whole) {
  return fold.stepper.least_pivot(fold.local, whole) > kLeastSafePivot;
}

Fold first_step(const Regression& regression, const RegressionFit& whole, std::size_t group) {
  Fold fold{group, whole.stepper, whole.total, whole.last_point};
  fold.local.add(whole.by_group[group], -1);
  // Shared passes are over dense rows.
  const bool needs_own_passes = regression.is_sparse && regression.family == Family::binomial;
  if (!whole.cause.empty() || needs_own_passes || !is_sound(fold, whole.total)) {
    fold.state = Fold::State::strayed;
    return fold;
  }
  const NewtonStep step = fold.stepper.smooth_and_step(fold.local, fold.coefficients);
  fold.coefficients += step.change;
  fold.last_decrement = step.decrement;
  fold.smoothing_final = !fold.stepper.is_penalised();
  fold.wants_hessian = !fold.smoothing_final && step.decrement < kNear;
  if (regression.family == Family::gaussian) fold.state = Fold::State::converged;
  return fold;
}

// Renews these folds' gradients, and the Hessians that they want.
void shared_pass(const Regression& regression, std::span<Fold* const> folds) {
  throw_if_interrupted();
  const std::size_t size = regression.size;
  Eigen::MatrixXf coefficients(size, folds.size());
  Eigen::MatrixXd gradients = Eigen::MatrixXd::Zero(size, folds.size());
  for (std::size_t k = 0; k < folds.size(); ++k) {
    coefficients.col(k) = folds[k]->coefficients.cast<float>();
    if (folds[k]->wants_hessian) folds[k]->local.hessian.setZero();
  }
  const TileBuffer<float> residuals_buffer(folds.size()), curvature_buffer(1);
  for (std::size_t group = 0; group < regression.groups.size(); ++group) {
    for (const Regression::Piece& piece : regression.groups[group]) {
      const simd::Tile<float> tile = Regression::rounded(piece), residuals = residuals_buffer.tile(tile.rows);
      const simd::Tile<float> x = tile.slice(0, size);
      simd::multiply(x, coefficients.data(), residuals);
      for (std::size_t k = 0; k < folds.size(); ++k) {
        const std::span<float> column = residuals.column(k);
        if (folds[k]->group == group) {
          std::fill(column.begin(), column.end(), 0.0F);
          continue;
        }
        float* curvature = folds[k]->wants_hessian ? curvature_buffer.tile().data : nullptr;
        simd::logistic_terms(column,
                             {tile.column(regression.outcome_column()).data(),
                              tile.column(regression.weight_column()).data(), column.data(), curvature});
        if (curvature) simd::add_gram(x, curvature, folds[k]->local.hessian.data());
      }
      simd::add_cross(x, residuals, gradients.data());
    }
  }
  for (std::size_t k = 0; k < folds.size(); ++k) folds[k]->local.gradient = gradients.col(k);
}

// What one step tells of a fold's progress.
struct Stride {
  double length;  // the Newton decrement
  double last_length;
  bool exact;            // taken with a Hessian found at this very point
  bool moved_smoothing;  // which changes the optimum, so that the last length is no yardstick

  // Steps shrink by about the same factor each time; under separation, hardly at all.
  double shrinkage() const { return length / last_length; }
  bool is_slow() const { return shrinkage() > 0.1; }

  bool grew() const { return !(length < last_length + (moved_smoothing ? kNear : kConverged)); }

  bool leaves_nothing_undone() const {
    if (exact) return length < (shrinkage() < 0.01 ? kSettled : kConverged);
    const double next_length = length * shrinkage();
    return length < kConverged && !(next_length > 0.01 * kConverged);
  }

  // Short only because the likelihood is flat.
  bool suggests_separation() const { return !moved_smoothing && is_slow() && length > 1e-3 * kConverged; }
};

void next_step(Fold& fold, const Quadratic& whole) {
  const bool exact = fold.wants_hessian;
  const NewtonStep step = exact ? fold.stepper.smooth_and_step(fold.local, fold.coefficients)
                                : fold.stepper.step_again(fold.local, fold.coefficients);
  const Stride stride{step.decrement, fold.last_decrement, exact, exact && fold.stepper.is_penalised()};
  if (stride.grew() || (exact && !is_sound(fold, whole))) {
    fold.state = Fold::State::strayed;
    return;
  }
  fold.coefficients += step.change;
  fold.last_decrement = stride.length;
  if (stride.moved_smoothing) fold.smoothing_final = stride.length < kSettled;
  if (fold.smoothing_final && stride.leaves_nothing_undone())
    fold.state = stride.suggests_separation() ? Fold::State::strayed : Fold::State::converged;

  const bool hessian_is_stale = !exact && stride.is_slow();
  const bool ready_to_smooth = !fold.smoothing_final && stride.length < kNear;
  fold.wants_hessian = hessian_is_stale || ready_to_smooth;
}

void iterate_together(const Regression& regression, const Quadratic& whole, std::vector<Fold>& folds) {
  for (int pass = 0; pass < kMostFoldPasses; ++pass) {
    std::vector<Fold*> open;
    for (Fold& fold : folds) {
      if (fold.state == Fold::State::iterating) open.push_back(&fold);
    }
    if (open.empty()) return;
    shared_pass(regression, open);
    for (Fold* fold : open) next_step(*fold, whole);
  }
}

// In the precision in which the fold was fitted.
void predict_group(const Regression& regression, const Fold& fold, std::span<double> out) {
  const bool single = fold.state == Fold::State::converged && regression.family == Family::binomial;
  const Eigen::VectorXf rounded = fold.coefficients.cast<float>();
  const TileBuffer<double> rows_buffer(single ? 0 : regression.matrix.columns()), wide(1);
  const TileBuffer<float> narrow(1);
  for (const Regression::Piece& piece : regression.groups[fold.group]) {
    if (single) {
      const simd::Tile<float> x = Regression::rounded(piece).slice(0, regression.size);
      simd::multiply(x, rounded.data(), narrow.tile(x.rows));
      simd::convert(narrow.tile().data, out.subspan(piece.first, piece.count));
    } else {
      const simd::Tile<double> x = regression.exact(piece, rows_buffer).slice(0, regression.size);
      simd::multiply(x, fold.coefficients.data(), wide.tile(x.rows));
      std::copy_n(wide.tile().data, piece.count, &out[piece.first]);
    }
  }
}

}  // namespace

HeldOut cross_validate(const Regression& regression, const RegressionFit& whole) {
  const std::size_t groups = regression.groups.size();
  HeldOut result{std::vector<double>(regression.outcome.size()), {}};
  std::vector<Cause> causes(groups);
  parallel_for(ceil_div(groups, kFoldsAtOnce), [&](std::size_t batch) {
    std::vector<Fold> folds;
    for (std::size_t group = batch * kFoldsAtOnce; group < std::min(groups, (batch + 1) * kFoldsAtOnce);
         ++group) {
      folds.push_back(first_step(regression, whole, group));
    }
    iterate_together(regression, whole.total, folds);
    for (Fold& fold : folds) {
      if (fold.state != Fold::State::converged) {
        RegressionFit refit = fit_plainly(regression, fold.group);
        fold.coefficients = std::move(refit.coefficients);
        causes[fold.group] = refit.cause;
      }
      predict_group(regression, fold, result.linear_predictor);
    }
  });
  add_causes(result.causes, causes);
  return result;
}

}  // namespace simrun::learners
