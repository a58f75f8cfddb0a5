#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "effects/trial_effect.hpp"
#include "meta/interval.hpp"
#include "meta/methods.hpp"
#include "random/key.hpp"

namespace simrun::meta {

inline constexpr std::size_t kFewestTrials = 3;

struct InferenceSpec {
  std::vector<std::string> methods;  // names from kMethods
  double level = 0.95;
  std::size_t bootstrap = 10000;
  double prior_sd_alpha = 2;
  double prior_sd_beta = 2;

  bool uses(const std::function<bool(const Method&)>& kind) const;
};

// One answer for each of spec.methods, from finite effects. No method's answer depends on which
// others are asked for. The answer of `verdict` rests on more than these effects, so the caller gives it.
std::vector<Inference> infer(std::span<const effects::TrialEffect> trials, const InferenceSpec& spec,
                             random::Key key, std::span<const double> sizes = {},
                             const Inference& verdict = {});

}  // namespace simrun::meta
