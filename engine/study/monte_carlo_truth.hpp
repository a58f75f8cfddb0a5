#pragma once

#include <cstddef>

#include "random/key.hpp"
#include "study/scenario.hpp"

namespace simrun::study {

struct TruthRequest {
  const Scenario& scenario;
  const learners::FittedIndex& index;
  effects::Contrasts contrasts;
  std::size_t trial_size;
  random::Key key;
  // Of a time-to-event marker, whose event indicator is the index.
  std::optional<std::string> index_time = {};
};

// The moment estimate of rho from the unadjusted effects of fresh trials, with its sandwich standard error.
// Trials whose effects are not finite are left out, as in an analysis.
Truth monte_carlo_truth(const TruthRequest& request, std::size_t trials);

// The same, with as many trials as it takes to bring the standard error below `error`, up to a limit.
// Where events are too rare for a log ratio, the trials are made larger than asked.
Truth monte_carlo_truth_within(const TruthRequest& request, double error);

}  // namespace simrun::study
