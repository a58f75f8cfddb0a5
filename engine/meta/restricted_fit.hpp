// The maximum of the restricted likelihood, and its profile in rho.
#pragma once

#include "meta/interval.hpp"
#include "meta/likelihood.hpp"

namespace simrun::meta {

// The likelihood can have several peaks. Following only the one beside the moment estimate is much sooner.
enum class Peaks { all, nearest };

// In the standard units of its trials. A variance may be exactly zero, and rho exactly -1 or 1.
struct RestrictedFit {
  Covariance between;
  double log_likelihood = -kInfinity;  // it stays so where there is no maximum
  Peaks searched = Peaks::all;

  // Why rho has no estimate, if it has none.
  Cause cause() const;
};

RestrictedFit restricted_fit(const StandardTrials& data, Peaks peaks = Peaks::all);

// The estimate, and the limits at which the profile log likelihood has fallen by `drop`. The fit has no
// cause.
Inference profile_interval(const StandardTrials& data, const RestrictedFit& fit, double drop);

}  // namespace simrun::meta
