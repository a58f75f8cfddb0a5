// Reading and writing the config key `learner`.
#pragma once

#include <functional>

#include "learners/spec.hpp"
#include "text/config_node.hpp"

namespace simrun::learners {

struct LearnerContext {
  bool time_to_event = false;
  // Parses a formula, and checks its columns as far as they are known.
  std::function<formula::Formula(const ConfigNode&)> read_formula;
};

LearnerSpec read_learner(const ConfigNode& node, const LearnerContext& context);

// With the defaults filled in.
Json learner_json(const LearnerSpec& spec);

}  // namespace simrun::learners
