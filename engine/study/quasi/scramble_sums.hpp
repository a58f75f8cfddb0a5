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
    Halved reference_alpha = {};  // if there is a reference index

    // What it adds to the variance of an effect that has this mean.
    double spread(Effect effect, double mean) const { return weight * square(effects[effect].value - mean); }
  };

  static constexpr std::size_t kFirstTrials = 512;
  static constexpr std::size_t kExtremes = 32;

  // Adds a trial with finite effects, and with this number in its scramble, to all but `count` and `gram`.
  void keep(const Trial& trial, std::size_t number);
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
  std::vector<Trial> first_trials;  // those kept of a scramble's first kFirstTrials
  // For each effect, the trials that add the most to its variance. add() cuts them to kExtremes.
  std::array<std::vector<Trial>, 2> extremes;

 private:
  void keep_extremes();
};

}  // namespace simrun::study::quasi
