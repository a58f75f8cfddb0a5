// The elastic net (Zou and Hastie 2005) with glmnet's objective, tuned by leaving trials out.
#pragma once

#include "learners/learner.hpp"

namespace simrun::learners {

extern const Learner kElasticNet;

}  // namespace simrun::learners
