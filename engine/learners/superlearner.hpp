// The mixture of candidates that best predicts held-out trials (van der Laan, Polley and Hubbard 2007,
// Super Learner).
#pragma once

#include "learners/learner.hpp"

namespace simrun::learners {

extern const Learner kSuperLearner;

}  // namespace simrun::learners
