// What is kept of the true effects at the trials' points: enough for their moments and the errors of those.
#pragma once

#include <Eigen/Core>
#include <array>
#include <cstddef>
#include <vector>

#include "study/quasi/true_effects.hpp"

namespace simrun::study::quasi {

// Weighted sums over some trials of one scramble.
struct ScrambleSums {
  struct Trial {
    double weight;
    TrueEffects effects;

    // What it adds to the variance of an effect that has this mean.
    double spread(Effect effect, double mean) const { return weight * square(effects[effect].value - mean); }
  };

  static constexpr std::size_t kExtremes = 32;

  // Of trials first, ..., first + count - 1, where `count` is a multiple of simd::kRowStep up to a block.
  static ScrambleSums over(TrialIntegrator& integrator, std::uint32_t first, std::size_t count,
                           std::size_t coordinates);

  void add(const ScrambleSums& later);

  // The number of the quadratic's terms. The first of them is 1.
  Eigen::Index terms() const { return gram.rows() - 2; }
  double mean(Effect effect) const { return gram(terms() + effect, 0) / kept; }

  double count = 0;
  double kept = 0;       // the weight of the trials with finite effects; the others' count as zero
  Eigen::MatrixXd gram;  // of a quadratic's terms in the point's scores, alpha and beta; its lower triangle
  Eigen::Vector3d noise = Eigen::Vector3d::Zero();  // products: alpha's, beta's and both
  Eigen::Vector2d noise_fourth = Eigen::Vector2d::Zero();
  Eigen::Vector2d rounding_squares = Eigen::Vector2d::Zero();
  std::vector<Trial> first_trials;
  // For each effect, the kExtremes trials that add the most to its variance.
  std::array<std::vector<Trial>, 2> extremes;

 private:
  void keep_extremes();
};

}  // namespace simrun::study::quasi
