#include "random/quantiles.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>

namespace simrun::random {
namespace {

namespace policies = boost::math::policies;
// Extreme parameters give a limit or an infinite value, as their pseudo-random draws do.
using Lenient =
    policies::policy<policies::promote_double<false>, policies::overflow_error<policies::ignore_error>,
                     policies::evaluation_error<policies::ignore_error>>;

}  // namespace

double normal_quantile(double level) {
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * level, Lenient());
}

double gamma_quantile(double level, double shape) {
  return boost::math::gamma_p_inv(shape, level, Lenient());
}

double beta_quantile(double level, double shape1, double shape2) {
  return boost::math::ibeta_inv(shape1, shape2, level, Lenient());
}

double student_t_quantile(double level, double df) {
  return quantile(boost::math::students_t_distribution<double, Lenient>(df), level);
}

// A search from the normal approximation with its correction for skewness, which is seldom more than one off.
double poisson_quantile(double level, double mean) {
  if (mean == 0) return 0;
  const auto reaches = [&](double k) { return boost::math::gamma_q(k + 1, mean, Lenient()) >= level; };
  const double z = normal_quantile(level);
  double k = std::max(0.0, std::round(mean + z * std::sqrt(mean) + (z * z - 1) / 6));
  while (!reaches(k)) ++k;
  while (k > 0 && reaches(k - 1)) --k;
  return k;
}

}  // namespace simrun::random
