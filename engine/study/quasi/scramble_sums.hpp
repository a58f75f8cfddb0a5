// From the true effects at the trials' points to rho and its error.
//
// Most of the error over trials is in the part of the effects that a quadratic in the points' scores
// explains. That part's moments are known exactly, since its terms are orthonormal, so it serves as a control
// variate. Each scramble takes the quadratic that was fitted on the others, which leaves its moments
// unbiased.
#pragma once

#include <Eigen/Core>
#include <cstddef>
#include <span>
#include <vector>

#include "study/quasi/true_effects.hpp"

namespace simrun::study::quasi {

// Weighted sums over some trials of one scramble.
struct ScrambleSums {
  struct Trial {
    double weight;
    TrueEffects effects;
  };

  // Of trials first, ..., first + count - 1, where `count` is a multiple of simd::kRowStep up to a block.
  static ScrambleSums over(TrialIntegrator& integrator, std::uint32_t first, std::size_t count,
                           std::size_t coordinates);

  void add(const ScrambleSums& later);

  double count = 0;
  double kept = 0;       // the weight of the trials with finite effects; the others' count as zero
  Eigen::MatrixXd gram;  // of the quadratic's terms, alpha and beta; its lower triangle
  Eigen::Vector3d noise = Eigen::Vector3d::Zero();  // products: alpha's, beta's and both
  Eigen::Vector2d noise_fourth = Eigen::Vector2d::Zero();
  Eigen::Vector2d rounding_squares = Eigen::Vector2d::Zero();
  std::vector<Trial> first_trials;
};

struct Assessment {
  // Undefined with no error where an effect is the same in all trials; with an infinite one while in doubt.
  Truth truth = {kNaN, kInfinity};
  // Parts of the error that only more participants in a trial can lower, or can lower faster than more
  // trials.
  double bias = 0;
  double participants_error = 0;
};

Assessment assess(std::span<const ScrambleSums> scrambles, effects::Contrasts contrasts);

}  // namespace simrun::study::quasi
