#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/numbers.hpp"
#include "core/table.hpp"

namespace simrun::analysis {

// The name under which formulas read the logit of their trial's control-arm risk.
inline constexpr const char* kControlRiskLogit = "control_risk_logit";

// The columns that hold the outcome. With `time`, `value` is the event indicator.
struct Outcome {
  std::string value;
  std::optional<std::string> time = {};
  double horizon = 0;  // infinite if none is given, as a hazard ratio needs none

  bool has_horizon() const { return time && horizon < kInfinity; }
};

// Participants, from a file or a scenario, with the rows of each trial together. Values may be missing.
struct Trials {
  Table table;
  std::vector<std::string> labels;
  std::vector<std::size_t> starts;  // one more than labels; the last is table.rows()
  std::string treatment;            // a column: 1 is treated, 0 is control
  Outcome outcome;
  std::vector<std::string> holdout;  // trials that are predicted, not fitted
  std::size_t min_arm_size = 2;
  // Control-arm risks to assume for trials that have no outcomes yet.
  std::map<std::string, double> assumed_control_risk;
  // Each row's line in its file, for messages; may be empty.
  std::vector<std::size_t> lines;
  // A promise that nothing is missing and that all arms are large enough, which saves looking.
  bool complete = false;

  Rows rows(std::size_t trial) const { return {table, starts[trial], starts[trial + 1] - starts[trial]}; }
};

}  // namespace simrun::analysis
