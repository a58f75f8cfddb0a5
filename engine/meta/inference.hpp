#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "effects/trial_effect.hpp"
#include "meta/interval.hpp"
#include "random/key.hpp"

namespace simrun::meta {

inline constexpr std::size_t kFewestTrials = 3;

struct InferenceSpec {
  std::vector<std::string> methods;  // from method_names()
  double level = 0.95;
  std::size_t bootstrap = 10000;
  double prior_sd_alpha = 2;
  double prior_sd_beta = 2;
};

const std::vector<std::string>& method_names();

// One answer for each of spec.methods, from finite effects. No method's answer depends on which
// others are asked for.
std::vector<Inference> infer(std::span<const effects::TrialEffect> trials, const InferenceSpec& spec,
                             random::Key key);

}  // namespace simrun::meta
