#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/numbers.hpp"

namespace simrun::analysis {

struct Roc {
  double auc = kNaN;  // the chance that a row with the event scores above one without, ties counting half
  // Thinned to a few hundred points; empty, and auc undefined, without both kinds of row.
  std::vector<double> false_positive_rate;
  std::vector<double> true_positive_rate;
};

struct TrialRoc {
  std::string trial;
  bool held_out = false;
  Roc curve;
};

// `event` is 1 or 0. Rows with a missing value or no weight are passed over.
Roc weighted_roc(std::span<const double> score, std::span<const double> event,
                 std::span<const double> weight);

}  // namespace simrun::analysis
