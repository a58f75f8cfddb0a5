// Classes of trials that a few points could miss, such as those with w > 0.5 & w < 0.5005.
#pragma once

#include "scenarios/custom/sampler.hpp"

namespace simrun::scenarios::custom {

// For Scenario::narrowest_class, from a survey of trials without their participants.
double narrowest_class(const Model& model, ModelSampler& sampler);

}  // namespace simrun::scenarios::custom
