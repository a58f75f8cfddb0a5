#pragma once

#include <span>

namespace simrun::simd {

// What logistic regression needs of each row, with p = expit(eta).
template <class Real>
struct LogisticRows {
  const Real* outcome;  // 0 or 1
  const Real* weights;
  Real* residuals;  // receives weight * (outcome - p), and may be eta
  Real* curvature;  // receives weight * p * (1 - p), unless null
};

// Returns the deviance.
double logistic_terms(std::span<const double> eta, const LogisticRows<double>& rows);
void logistic_terms(std::span<const float> eta, const LogisticRows<float>& rows);

}  // namespace simrun::simd
