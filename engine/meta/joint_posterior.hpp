// The inner integrals of meta/bayes.hpp, by the trapezoid rule after a sinh substitution, whose error falls
// geometrically (Trefethen and Weideman 2014, SIAM Review 56:385).
#pragma once

#include <array>
#include <span>
#include <vector>

#include "effects/trial_effect.hpp"
#include "meta/bayes.hpp"
#include "meta/likelihood.hpp"

namespace simrun::meta {

// Where the posterior of the two log standard deviations lies at one value of rho: their means, and
// the Cholesky factor of their covariance.
struct Frame {
  double alpha;
  double beta;
  double spread_alpha;
  double shear;
  double spread_beta;
};

// The posterior at one z = atanh(rho), integrated over the standard deviations.
struct Slice {
  double z;
  double log_density;  // of z, up to a constant
  Frame frame;
};

// The posterior of (log sd_alpha, log sd_beta, z), with the means integrated out.
class JointPosterior {
 public:
  // rho is then within 3e-8 of 1, and a determinant has lost half of its digits.
  static constexpr double kLargestZ = 9;

  JointPosterior(std::span<const effects::TrialEffect> trials, const BayesModel& model);

  // The slices through the local modes, highest first. None if the likelihood is singular.
  std::vector<Slice> slices_at_modes();

  // Starts from a neighbour's frame. A slice far below `highest` is integrated less finely.
  Slice slice(double z, Frame frame, double highest);

 private:
  struct Axis;
  struct GridSum;

  double log_density(const std::array<double, 3>& point) const;
  double log_prior(double var_alpha, double var_beta) const;
  void place_grid(double z, const Frame& frame, const Axis& axis);
  double evaluate_grid(const Frame& frame, const Axis& axis);
  GridSum sum_grid(const Frame& frame, const Axis& axis, double log_top) const;
  GridSum integrate(double z, const Frame& frame, int half_count);

  StandardTrials data_;
  simd::MeanPrior prior_;
  std::vector<double> var_alpha_, var_beta_, cov_, values_;  // on the current grid
};

}  // namespace simrun::meta
