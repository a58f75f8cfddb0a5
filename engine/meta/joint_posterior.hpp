// The inner integrals of meta/bayes.hpp and meta/predictive.hpp, by the trapezoid rule after a sinh
// substitution, whose error falls geometrically (Trefethen and Weideman 2014, SIAM Review 56:385).
#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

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

// Writes the log prior density of (sd_alpha, sd_beta, rho) at each D, up to a constant.
using BetweenPrior = std::function<void(const Covariances&, std::span<double>)>;

// The posterior of (log sd_alpha, log sd_beta, z), with the means integrated out.
class JointPosterior {
 public:
  // rho is then within 3e-8 of 1, and a determinant has lost half of its digits.
  static constexpr double kLargestZ = 9;

  // The data must outlive it. `fineness` multiplies the least number of nodes on an axis.
  JointPosterior(const StandardTrials& data, const simd::MeanPrior& mean_prior, BetweenPrior between_prior,
                 int fineness = 1);

  // The slices through the local modes that are found from these values of D, highest first.
  std::vector<Slice> slices_at_modes(std::span<const Covariance> starts);

  // Starts from a neighbour's frame. A slice far below `highest` is integrated less finely.
  Slice slice(double z, Frame frame, double highest);

  // The nodes of the last slice, and each one's mass up to a constant.
  const Covariances& nodes() const { return nodes_; }
  std::span<const double> masses() const { return std::span(values_).first(nodes_.size()); }

 private:
  struct Axis;
  struct GridSum;

  std::span<double> evaluate_nodes();
  double log_density(const std::array<double, 3>& point);
  void place_grid(double z, const Frame& frame, const Axis& axis);
  double evaluate_grid(const Frame& frame, const Axis& axis);
  GridSum sum_grid(const Frame& frame, const Axis& axis, double log_top);
  GridSum integrate(double z, const Frame& frame, int half_count);

  const StandardTrials& data_;
  simd::MeanPrior mean_prior_;
  BetweenPrior between_prior_;
  int fineness_;
  Covariances nodes_;
  std::vector<double> values_, log_priors_;  // at the nodes
};

}  // namespace simrun::meta
