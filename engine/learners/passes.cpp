#include "learners/passes.hpp"

#include <algorithm>
#include <cmath>

#include "core/context.hpp"
#include "core/parallel.hpp"
#include "simd/logistic.hpp"
#include "simd/sums.hpp"

namespace simrun::learners {

Passes::Passes(const Regression& regression, std::optional<std::size_t> left_out, std::size_t thinning)
    : regression_(regression), groups_(regression.groups.size()) {
  for (std::size_t group = 0, number = 0; group < groups_.size(); ++group) {
    for (const Regression::Piece& piece : regression.groups[group]) {
      if (group != left_out && number++ % thinning == 0) groups_[group].push_back(&piece);
    }
  }
}

Quadratic Passes::at(const Eigen::VectorXd& coefficients, Kind kind, std::vector<Quadratic>& by_group) const {
  throw_if_interrupted();
  by_group.resize(groups_.size(), Quadratic(regression_.size));
  parallel_for(groups_.size(), [&](std::size_t group) {
    Quadratic& sum = by_group[group];
    if (kind != Kind::gradient) sum.hessian.setZero();
    sum.gradient.setZero();
    sum.deviance = sum.rows = 0;
    for (const Regression::Piece* piece : groups_[group]) sum.rows += static_cast<double>(piece->count);
    if (kind == Kind::rough) return add_rough(groups_[group], coefficients.cast<float>(), sum);
    add_exact(groups_[group], coefficients, kind == Kind::exact, sum);
  });
  Quadratic total(regression_.size);
  for (const Quadratic& part : by_group) total.add(part);
  return total;
}

void Passes::add_exact(const Pieces& pieces, const Eigen::VectorXd& coefficients, bool with_hessian,
                       Quadratic& sum) const {
  const TileBuffer<double> rows_buffer(regression_.is_sparse ? 0 : regression_.matrix.columns()),
      scratch_buffer(3);
  for (const Regression::Piece* piece : pieces) {
    const SparseRows* const sparse = piece->sparse ? &*piece->sparse : nullptr;
    const simd::Tile<double> tile =
        piece->response ? piece->response->tile() : regression_.exact(*piece, rows_buffer);
    const simd::Tile<double> x = tile.slice(0, tile.columns - 2), scratch = scratch_buffer.tile(tile.rows);
    const double* outcome = tile.column(x.columns).data();
    const double* weights = tile.column(x.columns + 1).data();
    const std::span<double> eta = scratch.column(0), residuals = scratch.column(1),
                            curvature = scratch.column(2);
    if (sparse != nullptr) {
      sparse->multiply(coefficients.data(), eta);
    } else {
      simd::multiply(x, coefficients.data(), scratch.slice(0, 1));
    }
    const bool logistic = regression_.family == Family::binomial;
    if (logistic && with_hessian) {
      sum.deviance += simd::logistic_terms(eta, {outcome, weights, residuals.data(), curvature.data()});
      weights = curvature.data();
    } else {
      if (logistic) simd::apply(simd::Unary::expit, eta.data(), eta);
      simd::apply(simd::Binary::subtract, outcome, eta.data(), eta);
      simd::apply(simd::Binary::multiply, weights, eta.data(), residuals);
      if (!logistic) sum.deviance += simd::dot(residuals, eta.data());
    }
    if (sparse != nullptr) {
      sparse->add_cross(residuals.data(), sum.gradient.data());
      if (with_hessian) sparse->add_gram(weights, sum.hessian.data());
    } else {
      simd::add_cross(x, scratch.slice(1, 1), sum.gradient.data());
      if (with_hessian) simd::add_gram(x, weights, sum.hessian.data());
    }
  }
}

void Passes::add_rough(const Pieces& pieces, const Eigen::VectorXf& coefficients, Quadratic& sum) const {
  const TileBuffer<float> scratch_buffer(2);
  for (const Regression::Piece* piece : pieces) {
    const simd::Tile<float> tile = Regression::rounded(*piece);
    const simd::Tile<float> x = tile.slice(0, regression_.size), scratch = scratch_buffer.tile(tile.rows);
    float* curvature = scratch.column(1).data();
    simd::multiply(x, coefficients.data(), scratch.slice(0, 1));
    simd::logistic_terms(scratch.column(0),
                         {tile.column(regression_.outcome_column()).data(),
                          tile.column(regression_.weight_column()).data(), scratch.data, curvature});
    simd::add_cross(x, scratch.slice(0, 1), sum.gradient.data());
    simd::add_gram(x, curvature, sum.hessian.data());
  }
}

Eigen::VectorXd Passes::logistic_start() const {
  double events = 0.5, weight = 1;
  for (const Pieces& pieces : groups_) {
    for (const Regression::Piece* piece : pieces) {
      const std::span<const double> y = regression_.outcome.subspan(piece->first, piece->count);
      const std::span<const double> w = regression_.weights;
      events += w.empty() ? simd::sum(y) : simd::dot(y, &w[piece->first]);
      weight += w.empty() ? static_cast<double>(y.size()) : simd::sum(w.subspan(piece->first, piece->count));
    }
  }
  Eigen::VectorXd start = Eigen::VectorXd::Zero(regression_.size);
  if (regression_.design.has_intercept()) start(0) = std::log(events / (weight - events));
  return start;
}

double Passes::reach(const Eigen::VectorXd& change) const {
  const TileBuffer<float> scratch(1);
  const Eigen::VectorXf rounded = change.cast<float>();
  float most = 0;
  for (const Pieces& pieces : groups_) {
    for (const Regression::Piece* piece : pieces) {
      if (piece->sparse) {
        Eigen::VectorXd shifts(piece->count);
        piece->sparse->multiply(change.data(), {shifts.data(), piece->count});
        most = std::max(most, static_cast<float>(shifts.cwiseAbs().maxCoeff()));
        continue;
      }
      const simd::Tile<float> x = Regression::rounded(*piece).slice(0, regression_.size);
      simd::multiply(x, rounded.data(), scratch.tile(x.rows));
      most = std::max(most, Eigen::VectorXf::Map(scratch.tile().data, x.rows).cwiseAbs().maxCoeff());
    }
  }
  return most;
}

}  // namespace simrun::learners
