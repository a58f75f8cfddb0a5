#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "analysis/trials.hpp"
#include "study/scenario.hpp"

// A scenario that the user writes as statements: see docs/guide/custom-scenarios.md.
namespace simrun::scenarios::custom {

// Two-phase sampling, such as a case-cohort design: only the sampled have their markers measured.
struct Sampling {
  std::string probability;  // an expression
  std::vector<std::string> markers;
  std::string weights = "weight";  // a new column: 1 / probability, and missing for the unsampled
};

// The keys of the config's `scenario`, other than `type` and `parameters`.
struct Spec {
  std::vector<std::string> trial;
  std::vector<std::string> participant;
  analysis::Outcome outcome = {"Y"};
  // With a time-to-event outcome: the variable that holds the event time before any censoring.
  std::string uncensored_time = {};
  std::optional<Sampling> sampling = {};
  // A true hazard ratio is what the Cox model tends to under the scenario's own censoring.
  bool truth_is_censored = false;
  bool has_both_truths = false;  // some indices need the other kind
};

// An InputError names the key, such as "scenario.participant[2]", the statement and the position. A
// parameter that no statement reads is an error too.
std::shared_ptr<const study::Scenario> make_scenario(const Spec& spec, const study::Parameters& parameters);

}  // namespace simrun::scenarios::custom
