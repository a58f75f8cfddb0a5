#include "meta/calibrated.hpp"

#include <Eigen/Dense>
#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace simrun::meta {
namespace {

using Eigen::Matrix2d;

// The one tuned constant: at 1, intervals cover too little under heavy tails.
constexpr double kLeastInflation = 1.1;

Matrix2d as_matrix(const Covariance& entries) {
  return (Matrix2d() << entries.var_alpha, entries.cov, entries.cov, entries.var_beta).finished();
}

// Each trial as the fit weighs it.
struct WeighedTrials {
  WeighedTrials(const StandardTrials& data, const Covariance& between) {
    // A trial without sampling error, beside a singular D, would have no weight matrix.
    const Covariance padded = between + Covariance{1e-9, 1e-9, 0};
    Matrix2d precision = Matrix2d::Zero();
    Eigen::Vector2d sum = Eigen::Vector2d::Zero();
    for (const simd::NormalPair& trial : data.trials) {
      precision += weights.emplace_back(as_matrix((padded + covariance_of(trial)).inverse()));
      sum += weights.back() * residuals.emplace_back(trial.alpha, trial.beta);
    }
    error_of_mean = precision.inverse();
    for (Eigen::Vector2d& residual : residuals) residual -= error_of_mean * sum;
  }

  double leverage(std::size_t trial) const { return (weights[trial] * error_of_mean).trace() / 2; }

  double effective_count() const {
    double squares = 0;
    for (std::size_t j = 0; j < weights.size(); ++j) squares += square(leverage(j));
    return std::max(3.0, 1 / squares);
  }

  std::vector<Matrix2d> weights;
  std::vector<Eigen::Vector2d> residuals;
  Matrix2d error_of_mean;
};

// The change in D that moves rho at the least cost in likelihood.
Matrix2d direction_of_rho(const WeighedTrials& trials, const Covariance& between) {
  const std::array<Matrix2d, 3> basis = {as_matrix({1, 0, 0}), as_matrix({0, 1, 0}), as_matrix({0, 0, 1})};
  Eigen::Matrix3d information = Eigen::Matrix3d::Zero();
  for (const Matrix2d& weight : trials.weights) {
    for (int k = 0; k < 3; ++k) {
      const Matrix2d around = weight * basis[k] * weight;
      for (int l = 0; l < 3; ++l) information(k, l) += (around * basis[l]).trace() / 2;
    }
  }
  // The error of the mean keeps this point off the boundary.
  const Matrix2d at = as_matrix(between) + trials.error_of_mean;
  const Eigen::Vector3d gradient(-at(0, 1) / (2 * at(0, 0)), -at(0, 1) / (2 * at(1, 1)), 1);
  const Eigen::Vector3d direction = information.ldlt().solve(gradient);
  return as_matrix({direction[0], direction[1], direction[2]});
}

// The variance of the trials' scores for rho, over what normal effects would give it.
double variance_inflation(const WeighedTrials& trials, const Matrix2d& direction) {
  const auto count = static_cast<Eigen::Index>(trials.weights.size());
  Eigen::ArrayXd scores(count), variances(count);
  for (Eigen::Index j = 0; j < count; ++j) {
    const Matrix2d weighted = trials.weights[j] * direction;
    const Eigen::Vector2d pull = trials.weights[j] * trials.residuals[j];
    scores[j] = (pull.dot(direction * pull) / std::max(1 - trials.leverage(j), 1e-9) - weighted.trace()) / 2;
    variances[j] = (weighted * weighted).trace() / 2;
  }
  return (scores - variances * scores.sum() / variances.sum()).square().sum() / variances.sum();
}

}  // namespace

Inference calibrated(std::span<const effects::TrialEffect> trials, double level, Peaks peaks) {
  const StandardTrials data(trials);
  const RestrictedFit fit = restricted_fit(data, peaks);
  if (!fit.cause().empty()) return {.lower = -1, .upper = 1, .cause = fit.cause()};
  const WeighedTrials weighed(data, fit.between);
  const double n = weighed.effective_count();
  const double inflation =
      std::fmax(kLeastInflation,
                (n + 1) / (n - 1) * variance_inflation(weighed, direction_of_rho(weighed, fit.between)));
  const double t = student_multiplier(level, n - 2);
  return profile_interval(data, fit, (n - 1) * std::log1p(inflation * square(t) / (n - 2)) / 2);
}

}  // namespace simrun::meta
