// Leave-one-group-out predictions of a GLM or GAM.
#pragma once

#include <string>
#include <vector>

#include "core/findings.hpp"
#include "learners/newton.hpp"

namespace simrun::learners {

struct HeldOut {
  // For each row, the linear predictor of the fit without the row's group.
  std::vector<double> linear_predictor;
  std::vector<Cause> causes;
};

// Refits the regression without each group in turn, starting from the fit to all of them.
HeldOut cross_validate(const Regression& regression, const RegressionFit& whole);

}  // namespace simrun::learners
