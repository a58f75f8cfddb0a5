// The truth by randomised quasi-Monte Carlo (docs/methods/truth.md), for any scenario, index and contrasts.
#pragma once

#include <cstddef>

#include "study/truth_request.hpp"

namespace simrun::study {

// Works until the standard errors of rho and of the request's estimands, each in its unit, are at most
// `mcse`, or until more work would pass `most_rows` participants in all. An infinite error says that it could
// not tell whether rho exists, or could not visit the narrowest class of trials.
Truth quasi_monte_carlo_truth(const TruthRequest& request, double mcse, double most_rows);

}  // namespace simrun::study
