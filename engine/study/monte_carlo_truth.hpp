// The paper's truth.
#pragma once

#include <cstddef>

#include "study/truth_request.hpp"

namespace simrun::study {

// The moment estimates from the unadjusted effects of fresh trials, with their sandwich standard errors.
// Trials whose effects are not finite are left out, as in an analysis.
Truth monte_carlo_truth(const TruthRequest& request, std::size_t trials, std::size_t trial_size);

}  // namespace simrun::study
