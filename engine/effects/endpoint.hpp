#pragma once

#include <span>

#include "effects/contrast.hpp"

namespace simrun::effects {

// An outcome or a marker in one trial's rows, and how its arms are compared.
struct Endpoint {
  std::span<const double> value = {};  // with `time`, the event indicator; empty for a trial without outcomes
  std::span<const double> time = {};
  double horizon = 0;  // of a risk; a hazard ratio takes all follow-up
  Contrast contrast = Contrast::difference;
};

}  // namespace simrun::effects
