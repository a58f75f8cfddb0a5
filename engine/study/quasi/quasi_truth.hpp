// The truth by randomised quasi-Monte Carlo (docs/methods/truth.md), for any scenario, index and contrasts.
#pragma once

#include <optional>

#include "study/truth_request.hpp"

namespace simrun::study {

// An index whose truth is known well. An index that is like it then pays only for their difference.
struct Reference {
  learners::FittedIndex index;
  Truth truth;
};

// Works until the standard errors of rho and of the request's estimands, each in its unit, are at most
// `mcse`, or until more work would pass `most_rows` participants in all. An infinite error says that it could
// not tell whether rho exists, or could not visit the narrowest class of trials.
Truth quasi_monte_carlo_truth(const TruthRequest& request, double mcse, double most_rows,
                              const Reference* reference = nullptr);

// The request's index as a reference, unless that would save little on `another` fit of the same learner, or
// `most_rows` cannot make its error a small part of `mcse`. It is the same whichever estimands are requested.
std::optional<Reference> worthwhile_reference(const TruthRequest& request,
                                              const learners::FittedIndex& another, double mcse,
                                              double most_rows);

}  // namespace simrun::study
