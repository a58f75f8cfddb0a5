#pragma once

#include "learners/fit.hpp"

namespace simrun::learners {

// A weighted Cox model with Efron ties, stratified by trial. It predicts the risk by the horizon.
FittedIndex fit_cox(const LearnerSpec& spec, const TrainingData& data);

}  // namespace simrun::learners
