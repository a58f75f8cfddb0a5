// What a truth is asked of, and the same made ready for a sampler's blocks.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "learners/evaluator.hpp"
#include "random/key.hpp"
#include "study/scenario.hpp"

namespace simrun::study {

struct TruthRequest {
  const Scenario& scenario;
  const learners::FittedIndex& index;
  effects::Contrasts contrasts;
  random::Key key;
  // Of a time-to-event marker, whose event indicator is the index.
  std::optional<std::string> index_time = {};
  Estimands estimands = {};  // to be as precise as rho
};

// Threads may share one. The request must outlive it.
struct Integrand {
  // A `reference` is a second index, to be integrated over the same participants.
  explicit Integrand(const TruthRequest& request, const learners::FittedIndex* reference = nullptr);

  bool has_hazard_ratio() const { return index_time || outcome_time; }

  const TruthRequest& request;
  learners::Evaluator evaluator;  // of the scenario's columns, and then control_risk_logit
  std::optional<learners::Evaluator> reference;
  std::vector<std::string> wanted;
  bool reads_control_risk = false;
  // Positions among the scenario's columns. An effect has a time only if it is a hazard ratio.
  std::size_t outcome = 0;
  std::optional<std::size_t> outcome_time;
  std::optional<std::size_t> index_time;
};

}  // namespace simrun::study
