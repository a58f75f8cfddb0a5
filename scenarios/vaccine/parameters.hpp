#pragma once

namespace simrun::scenarios::vaccine {

// Per trial: mu1, mu2 ~ U(-mu_range, mu_range), p ~ U(p_min, p_max), b ~ N(mean_boost, sd_boost^2),
// d ~ N(0, sd_direct^2), q ~ N(0, sd_slope^2).
// Per participant: X1 ~ N(mu1, 1), X2 ~ N(mu2, 1), X3 ~ Bernoulli(p), S = b Z + N(0, sd_surrogate^2),
// P(Y = 1) = expit(d Z + surrogate_sign (mean_slope + q + interaction X3) S + effect_x1 X1 + effect_x3 X3)
//            * base_risk * exp(sin(X2) + 1).
struct Parameters {
  double sd_direct = 0.3;
  double sd_slope = 0.3;
  double surrogate_sign = -1;
  double mu_range = 1;
  double p_min = 0.25;
  double p_max = 0.75;
  double mean_boost = 1;
  double sd_boost = 0.5;
  double sd_surrogate = 1;
  double mean_slope = 1;
  double interaction = 1;
  double effect_x1 = 1;
  double effect_x3 = -2;
  double base_risk = 0.1;

  // Throws an InputError when they contradict each other.
  void check() const;
};

}  // namespace simrun::scenarios::vaccine
