#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "core/table.hpp"
#include "learners/fitted_index.hpp"
#include "learners/spec.hpp"

namespace simrun::learners {

// Complete rows, grouped by trial.
struct TrainingData {
  const Table& table;
  std::span<const std::size_t> trial_starts;  // one more than there are trials; the last is table.rows()
  std::span<const double> outcome;            // for cox, the event indicator
  std::span<const double> weights = {};       // empty for equal weights

  // cox
  std::span<const std::string> trial_labels = {};
  std::span<const double> time = {};
  double horizon = 0;
};

// Throws a NumericalError when the data allow no fit.
FittedIndex fit(const LearnerSpec& spec, const TrainingData& data);

}  // namespace simrun::learners
