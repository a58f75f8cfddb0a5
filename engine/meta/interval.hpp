// What every method returns, and the quantiles that its intervals need.
#pragma once

#include "core/findings.hpp"
#include "core/numbers.hpp"

namespace simrun::meta {

// An estimate and its interval. What a method does not give is NaN.
struct Inference {
  double estimate = kNaN;
  double se = kNaN;
  double lower = kNaN;
  double upper = kNaN;
  Cause cause = {};  // why the estimate or interval is undefined
};

double normal_cdf(double x);
double normal_quantile(double probability);

// The multipliers of a standard error in two-sided intervals of this level.
double normal_multiplier(double level);
double student_multiplier(double level, double degrees_of_freedom);

// The square of rho, with the image of rho's interval: it starts at 0 if that interval holds 0.
// Limits of rho outside [-1, 1] count as -1 or 1.
Inference r_squared(const Inference& rho);

}  // namespace simrun::meta
