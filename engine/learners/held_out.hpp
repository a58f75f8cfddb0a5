// Judging a fit on whole trials that it has not seen.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "learners/learner.hpp"

namespace simrun::learners {

struct RowRange {
  std::size_t first = 0;
  std::size_t end = 0;

  std::size_t size() const { return end - first; }
  bool contains(std::size_t row) const { return row >= first && row < end; }
};

// The config key "folds".
std::optional<std::size_t> read_folds(const ConfigNode& node);

// Each trial alone or, given fewer "folds" than trials, runs of neighbouring trials.
// Throws a NumericalError with only one trial.
std::vector<RowRange> folds_of(const LearnerSpec& spec, const TrainingData& data);

// The best constant without the held-out rows: the mean, or finite log odds.
double constant_fit(Family family, const TrainingData& data, RowRange held_out);

// Of the rows in the range, from their linear predictors.
double deviance(Family family, std::span<const double> eta, const TrainingData& data, RowRange rows);

// Appends the sums over folds, step by step.
void append_sums(std::span<const std::vector<double>> by_fold, std::vector<double>& sums);

// For any regression: a whole fit without each group in turn, so that its tuning never sees that group.
Candidate cross_validate_by_refitting(const LearnerSpec& spec, const TrainingData& data);

}  // namespace simrun::learners
