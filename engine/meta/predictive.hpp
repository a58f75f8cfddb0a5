// The prediction of a new trial's true beta that integrates over the meta-analysis. This project's method;
// docs/methods/definitions.md defines it.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "effects/trial_effect.hpp"
#include "meta/interval.hpp"
#include "meta/likelihood.hpp"
#include "meta/normal_mixture.hpp"

namespace simrun::meta {

inline constexpr std::size_t kFewestTrialsToPredict = 4;

class Predictive {
 public:
  explicit Predictive(std::span<const effects::TrialEffect> trials);

  // Why there is no prediction, if there is none.
  Cause cause() const { return cause_; }

  // The median and equal tails, given an estimate of alpha with this sampling variance.
  Inference predict(double alpha, double var_alpha, double level) const;
  // The same for a trial whose alpha is unknown.
  Inference predict_without_alpha(double level) const;

  // These two need an empty cause.
  double probability_of_negative_beta(double true_alpha, bool roughly) const;
  // A true alpha that is this many of the trials' standard deviations from their mean.
  double alpha_at(double distance) const { return data_->centre_alpha + distance * data_->scale_alpha; }

 private:
  // The posterior of D on a grid. Given each D, a new trial's true effects are normal.
  struct Nodes {
    std::vector<double> weights;  // they sum to 1
    std::vector<simd::NormalPair> new_trial;
  };

  Nodes integrate(const StandardTrials& evidence, const Covariance& start, int fineness) const;
  NormalMixture distribution(double alpha, double var_alpha, int fineness_far_out) const;

  Cause cause_;
  std::optional<StandardTrials> data_;
  Covariance typical_sampling_;
  Nodes nodes_;
};

}  // namespace simrun::meta
