#pragma once

#include "meta/interval.hpp"
#include "meta/reml.hpp"

// The clinical effect of a new trial, from its estimate `alpha` with sampling variance `var_alpha`.
// These are the paper's forms, which take the parameters of the meta-analysis as known and so are too narrow;
// meta/predictive.hpp does not. `se` is the standard deviation of the prediction error.
namespace simrun::meta {

// For effects on one scale: beta = alpha + error.
Inference predict_identity(double alpha, double var_alpha, double residual_variance, double level);

// For a trial from the same population as the others: empirical Bayes, shrunk towards their mean.
Inference predict_shrunken(const CanonicalFit& fit, double alpha, double var_alpha, double level);

// For a trial whose true alpha is fixed: the regression of beta on alpha, without shrinkage.
Inference predict_regression(const CanonicalFit& fit, double alpha, double var_alpha, double level);

}  // namespace simrun::meta
