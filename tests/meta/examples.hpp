#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "effects/trial_effect.hpp"
#include "meta/covariance.hpp"
#include "random/stream.hpp"

namespace simrun::meta {

using Effects = std::vector<effects::TrialEffect>;

// In the R calls that the tests quote, the columns are a, b, va, vb and cv.
inline Effects eight_trials() {
  return {{0.1, 0, 0.01, 0.02, 0.005},      {0.5, 0.45, 0.02, 0.01, 0.004}, {0.9, 0.35, 0.005, 0.03, -0.002},
          {0.3, -0.1, 0.03, 0.02, 0.01},    {1.4, 0.9, 0.01, 0.015, 0.003}, {0.7, 0.1, 0.015, 0.01, 0},
          {-0.2, 0.15, 0.02, 0.025, 0.008}, {1.0, 0.8, 0.008, 0.012, 0.004}};
}

inline Effects with_sampling(Effects trials, const Covariance& sampling) {
  for (effects::TrialEffect& trial : trials) {
    trial = {trial.alpha, trial.beta, sampling.var_alpha, sampling.var_beta, sampling.cov};
  }
  return trials;
}

inline Effects in_units(Effects trials, double alpha, double beta) {
  for (effects::TrialEffect& trial : trials) {
    trial = {trial.alpha * alpha, trial.beta * beta, trial.var_alpha * alpha * alpha,
             trial.var_beta * beta * beta, trial.cov * alpha * beta};
  }
  return trials;
}

// Effects of unit variance and correlation rho, estimated with independent errors of this variance.
inline Effects simulated_trials(random::Stream& stream, std::size_t count, double rho, double noise,
                                bool skewed = false) {
  const auto draw = [&] { return skewed ? -std::log(stream.uniform()) - 1 : stream.normal(); };
  Effects trials(count);
  for (effects::TrialEffect& trial : trials) {
    const double alpha = draw();
    const double beta = rho * alpha + std::sqrt(1 - rho * rho) * draw();
    trial = {stream.normal(alpha, std::sqrt(noise)), stream.normal(beta, std::sqrt(noise)), noise, noise, 0};
  }
  return trials;
}

}  // namespace simrun::meta
