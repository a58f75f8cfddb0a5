#include "random/quantiles.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>
#include <utility>

namespace simrun::random {
namespace {

namespace policies = boost::math::policies;
// Extreme parameters give a limit or an infinite value, as their pseudo-random draws do.
using Lenient =
    policies::policy<policies::promote_double<false>, policies::overflow_error<policies::ignore_error>,
                     policies::evaluation_error<policies::ignore_error>>;

// The least count whose distribution function reaches the level. Steps from the normal approximation double
// until they pass it, and are then halved.
template <class Below>
double count_quantile(double level, double mean, double variance, Below at_most) {
  const auto reaches = [&](double k) { return k >= 0 && !(at_most(k) < level); };
  double high = std::max(0.0, std::round(mean + normal_quantile(level) * std::sqrt(variance))),
         low = high - 1;
  for (double step = 1; !reaches(high); step *= 2) low = std::exchange(high, high + step);
  for (double step = 1; reaches(low); step *= 2) high = std::exchange(low, low - step);
  while (high - low > std::max(1.0, high * 0x1p-50)) {
    const double middle = std::floor((low + high) / 2);
    (reaches(middle) ? high : low) = middle;
  }
  return high;
}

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

double poisson_quantile(double level, double mean) {
  if (mean == 0) return 0;
  return count_quantile(level, mean, mean,
                        [&](double k) { return boost::math::gamma_q(k + 1, mean, Lenient()); });
}

double binomial_cdf(double count, double size, double prob) {
  return count >= size ? 1 : boost::math::ibetac(count + 1, size - count, prob, Lenient());
}

double binomial_quantile(double level, double size, double prob) {
  return count_quantile(level, size * prob, size * prob * (1 - prob),
                        [&](double k) { return binomial_cdf(k, size, prob); });
}

double negative_binomial_quantile(double level, double size, double mean) {
  // Of the two forms, that whose argument is not close to 1.
  return count_quantile(level, mean, mean + mean * mean / size, [&](double k) {
    return mean < size ? boost::math::ibetac(k + 1, size, mean / (size + mean), Lenient())
                       : boost::math::ibeta(size, k + 1, size / (size + mean), Lenient());
  });
}

}  // namespace simrun::random
