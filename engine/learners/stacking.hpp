// A SuperLearner's weights (Breiman 1996, Stacked regressions).
#pragma once

#include <span>
#include <vector>

#include "learners/spec.hpp"

namespace simrun::learners {

struct Stack {
  std::vector<double> weights;  // on the simplex
  std::vector<double> risks;    // each candidate's weighted mean loss
};

// The mixture of candidates with the least held-out loss. Each has a linear predictor for every row;
// the rows' weights are empty, or have a mean of one.
Stack stack_candidates(Family family, std::span<const std::vector<double>> linear_predictors,
                       std::span<const double> outcome, std::span<const double> weights);

}  // namespace simrun::learners
