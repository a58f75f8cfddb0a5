#pragma once

namespace simrun::scenarios::proof_of_concept {

// Per trial: p ~ U(p_min, p_max), b ~ N(mean_boost, sd_boost^2), d ~ N(0, sd_direct^2), q ~ N(0, sd_slope^2).
// Per participant: X1 ~ Bernoulli(p), X2 ~ N(0, 1), S = b Z + N(0, sd_surrogate^2),
// Y = S (1 + interaction X1) + d Z + q S^2 + N(0, sd_outcome^2).
struct Parameters {
  double sd_direct = 0.1;
  double sd_slope = 0.1;
  double p_min = 0.3;
  double p_max = 0.7;
  double mean_boost = 0.5;
  double sd_boost = 0.3;
  double interaction = -1.25;
  double sd_surrogate = 1;
  double sd_outcome = 1;

  // Throws an InputError when they contradict each other.
  void check() const;
};

}  // namespace simrun::scenarios::proof_of_concept
