#include "meta/interval.hpp"

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <numbers>

namespace simrun::meta {
namespace {

// Long double would be ten times as slow, and differs between CPU families.
using DoublePolicy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

}  // namespace

double normal_cdf(double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; }

double normal_quantile(double probability) {
  return quantile(boost::math::normal_distribution<double, DoublePolicy>(), probability);
}

double normal_multiplier(double level) { return -normal_quantile((1 - level) / 2); }

double student_multiplier(double level, double degrees_of_freedom) {
  return -quantile(boost::math::students_t_distribution<double, DoublePolicy>(degrees_of_freedom),
                   (1 - level) / 2);
}

Inference r_squared(const Inference& rho) {
  if (std::abs(rho.estimate) > 1 + 1e-9) return {.cause = "rho_out_of_range"};
  Inference result{
      .estimate = square(rho.estimate), .se = 2 * std::abs(rho.estimate) * rho.se, .cause = rho.cause};
  if (std::isnan(rho.lower) || std::isnan(rho.upper)) return result;
  const double lower = std::clamp(rho.lower, -1.0, 1.0);
  const double upper = std::clamp(rho.upper, -1.0, 1.0);
  result.lower = lower < 0 && upper > 0 ? 0 : std::min(square(lower), square(upper));
  result.upper = std::max(square(lower), square(upper));
  return result;
}

}  // namespace simrun::meta
