// One trial's mean outcome in groups of its index, which shows whether one index fits all trials.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace simrun::analysis {

struct OutcomeCurve {
  std::string trial;
  std::vector<double> index = {};
  std::vector<double> outcome = {};
};

// Up to five groups of about equal weight, none so small as to show a participant. Rows with a missing value
// or no weight are passed over.
OutcomeCurve outcome_curve(const std::string& trial, std::span<const double> g,
                           std::span<const double> outcome, std::span<const double> weights);

}  // namespace simrun::analysis
