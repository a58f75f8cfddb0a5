#pragma once

#include <cstddef>
#include <span>

// The likelihood of y_j ~ N(mu, D + V_j) in two dimensions, vectorised across values of D.
namespace simrun::simd {

// Arrays of D must be padded, with valid values, to a multiple of this.
inline constexpr std::size_t kLikelihoodPadding = 8;

struct NormalPair {
  double alpha;
  double beta;
  double var_alpha;
  double var_beta;
  double cov;
};

struct CovarianceArrays {
  const double* var_alpha;
  const double* var_beta;
  const double* cov;
};

// The prior of the mean, in terms of m = mu + offset. A flat one gives the restricted likelihood.
struct MeanPrior {
  enum class Kind { flat, independent, through_origin };
  Kind kind = Kind::flat;
  double offset_alpha = 0;
  double offset_beta = 0;
  double var_alpha = 0;
  double var_beta = 0;  // not used through the origin, where m_beta = m_alpha D_12 / D_11
};

// The log likelihood with mu integrated out, up to a constant; minus infinity where it is singular.
// Every D and V is positive semi-definite. `out` too has room for the padding, but its length need not count
// it.
void integrated_log_likelihood(std::span<const NormalPair> trials, const MeanPrior& prior,
                               CovarianceArrays between, std::span<double> out);

// For each D, the generalised least squares mean and the covariance of its error.
void pooled_means(std::span<const NormalPair> trials, CovarianceArrays between, std::span<NormalPair> out);

}  // namespace simrun::simd
