// Fisher's (1930) fiducial distribution of a correlation, extended to effects with sampling error.
#pragma once

#include <vector>

#include "meta/covariance.hpp"

namespace simrun::meta {

struct WeightedCorrelation {
  double rho;
  double weight;
};

// A discrete distribution of rho on the extended line. The weights, `below` and `above` sum to 1.
struct ConfidenceDistribution {
  std::vector<WeightedCorrelation> inside;  // in (-1, 1), ascending
  double below = 0;                         // D is not positive definite, and its covariance is negative
  double above = 0;                         // the same, with a positive covariance
};

// The correlation of D = Sigma - sampling, where Sigma is solved from the pivots of a Wishart matrix
// `observed`, whose variances are positive. Without sampling error this is Fisher's distribution, whose
// quantiles are exact confidence limits for normal effects.
ConfidenceDistribution confidence_distribution(const Covariance& observed, const Covariance& sampling,
                                               double degrees_of_freedom);

}  // namespace simrun::meta
