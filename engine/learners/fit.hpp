// The one way in to every learner.
#pragma once

#include <cstddef>
#include <span>

#include "core/table.hpp"
#include "learners/fitted_index.hpp"
#include "learners/spec.hpp"
#include "random/key.hpp"

namespace simrun::learners {

// Complete rows, grouped by trial.
struct TrainingData {
  const Table& table;
  std::span<const std::size_t> trial_starts;  // one more than there are trials; the last is table.rows()
  std::span<const double> outcome;            // for cox, the event indicator
  std::span<const double> weights = {};       // empty for equal weights
  random::Key key = random::Key(0);           // for all that a learner draws

  // For a survival learner, which predicts the risk by the horizon in one of the trials.
  std::size_t baseline_trial = 0;
  std::span<const double> time = {};
  double horizon = 0;

  double weight(std::size_t row) const { return weights.empty() ? 1 : weights[row]; }
};

// The rows' weights as the learner asks for them. Empty means equal.
std::vector<double> training_weights(const LearnerSpec& spec, const TrainingData& data);

// Throws a NumericalError when the data allow no fit.
FittedIndex fit(const LearnerSpec& spec, const TrainingData& data);

}  // namespace simrun::learners
