// Effects by regression standardisation with sampling weights, as in the application of Stijven and Gilbert
// (2026), and their covariance by Efron's (1979) bootstrap.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "effects/endpoint.hpp"
#include "effects/trial_effect.hpp"
#include "formula/design.hpp"
#include "random/key.hpp"

namespace simrun::effects {

// An index in one trial's rows. It is known where g is finite and the weight is positive.
struct SampledIndex {
  std::span<const double> g;
  std::span<const double> weights = {};  // empty for equal weights
  Contrast contrast = Contrast::difference;
};

struct BootstrappedEffect {
  TrialEffect effect;
  std::size_t sampled = 0;  // rows in which the index is known
  std::size_t draws_left_out = 0;
};

// Alpha contrasts the means, over all rows with treatment set to 1 and to 0, of the weighted least
// squares fit of g on treatment and `adjust`, a design with an intercept on this trial's rows. Beta
// contrasts Kaplan-Meier risks or arm means. Their covariance is over `draws` resamples of the rows.
// No index's result depends on the others, and an undefined beta leaves alpha and its variance defined.
std::vector<BootstrappedEffect> standardized_effects(std::span<const SampledIndex> indices,
                                                     const Endpoint& outcome, std::span<const double> treated,
                                                     const formula::Design& adjust, std::size_t draws,
                                                     random::Key key);

}  // namespace simrun::effects
