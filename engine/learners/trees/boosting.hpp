// Stochastic gradient boosting of shallow trees (Friedman 2002), stopped where it best predicts held-out
// trials.
#pragma once

#include "learners/learner.hpp"

namespace simrun::learners {

extern const Learner kBoosting;

}  // namespace simrun::learners
