#pragma once

#include <span>
#include <string>

#include "effects/trial_effect.hpp"
#include "meta/interval.hpp"
#include "meta/reml.hpp"

// The clinical effect of a new trial, from its estimate `alpha` with sampling variance `var_alpha`.
// As in the paper, the intervals take the parameters of the meta-analysis as known. `se` is the
// standard deviation of the prediction error.
namespace simrun::meta {

// For effects on one scale: beta = alpha + error.
Inference predict_identity(double alpha, double var_alpha, double residual_variance, double level);

// For a trial from the same population as the others: empirical Bayes, shrunk towards their mean.
Inference predict_shrunken(const CanonicalFit& fit, double alpha, double var_alpha, double level);

// For a trial whose true alpha is fixed: the regression of beta on alpha, without shrinkage.
Inference predict_regression(const CanonicalFit& fit, double alpha, double var_alpha, double level);

// The surrogate threshold effect: the true alpha past which the prediction interval for beta lies
// wholly below, or wholly above, zero. Which of them is a benefit depends on the outcome.
struct ThresholdEffect {
  double intercept = kNaN;
  double slope = kNaN;  // if positive, "past" means below for_negative_beta and above for_positive_beta
  double for_negative_beta = kNaN;
  double for_positive_beta = kNaN;
  Cause cause = {};  // "no_variance_alpha", or "slope_uncertain" when no alpha is large enough
};

// Unlike the predictions, it allows for the error in the fitted line.
ThresholdEffect threshold_effect(std::span<const effects::TrialEffect> trials, const CanonicalFit& fit,
                                 double level);

}  // namespace simrun::meta
