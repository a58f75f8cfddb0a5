// A random forest (Breiman 2001), each tree on a subsample of the rows. With a 0/1 outcome it predicts risks.
#pragma once

#include "learners/learner.hpp"

namespace simrun::learners {

extern const Learner kForest;

}  // namespace simrun::learners
