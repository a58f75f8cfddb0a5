// A weighted Cox model, stratified by trial, with Efron's (1977) rule for ties. It predicts the risk by the
// horizon.
#pragma once

#include "learners/learner.hpp"

namespace simrun::learners {

extern const Learner kCox;

}  // namespace simrun::learners
