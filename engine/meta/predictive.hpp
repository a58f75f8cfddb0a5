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

struct Prediction : Inference {
  double chance_below = kNaN;  // zero for a true beta; for an estimate of beta, the one that was observed
};

// The regression of the true beta on the true alpha.
struct Line {
  Inference slope;
  Inference intercept;
  Inference residual_sd;
};

class Predictive {
 public:
  explicit Predictive(std::span<const effects::TrialEffect> trials);

  // Why there is no prediction, if there is none.
  Cause cause() const { return cause_; }

  // The median and equal tails, given an estimate of alpha with this sampling variance.
  Prediction predict(double alpha, double var_alpha, double level) const;
  // The same for a trial whose alpha is unknown.
  Prediction predict_without_alpha(double level) const;
  // The same for the trial's estimate of beta, whose sampling error it takes in.
  Prediction predict_observed(const effects::TrialEffect& trial, double level) const;

  // Medians and equal tails.
  Line line(double level) const;

  // These three need an empty cause.
  double probability_of_slope(double sign) const;
  double probability_of_negative_beta(double true_alpha, bool roughly) const;
  // A true alpha that is this many of the trials' standard deviations from their mean.
  double alpha_at(double distance) const { return data_->centre_alpha + distance * data_->scale_alpha; }

 private:
  // The posterior of D on a grid. Given each D, a new trial's true effects are normal.
  struct Nodes {
    std::vector<double> weights;  // they sum to 1
    Covariances between;
    std::vector<simd::NormalPair> new_trial;
  };

  Nodes integrate(const StandardTrials& evidence, const Covariance& start, int fineness) const;
  std::optional<std::vector<double>> reweighted(double alpha, double var_alpha) const;
  Nodes integrate_with_new_trial(double alpha, double var_alpha, int fineness_far_out) const;
  NormalMixture distribution(double alpha, Covariance sampling, int fineness_far_out) const;
  Prediction summarise(const NormalMixture& beta, double point, double level) const;

  Cause cause_;
  std::optional<StandardTrials> data_;
  Covariance typical_sampling_;
  Nodes nodes_;
};

}  // namespace simrun::meta
