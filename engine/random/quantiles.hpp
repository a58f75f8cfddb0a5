// Quantile functions, for a level strictly between 0 and 1. Gamma has rate 1.
#pragma once

namespace simrun::random {

double normal_quantile(double level);
double gamma_quantile(double level, double shape);
double beta_quantile(double level, double shape1, double shape2);
double student_t_quantile(double level, double df);
double poisson_quantile(double level, double mean);
double binomial_quantile(double level, double size, double prob);
double negative_binomial_quantile(double level, double size, double mean);

// The chance of `count` or fewer, which binomial_quantile inverts.
double binomial_cdf(double count, double size, double prob);

}  // namespace simrun::random
