#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "study/measures.hpp"
#include "study/replicate.hpp"
#include "study/study.hpp"

namespace simrun::study {

inline constexpr std::array kPredictionMeasures = {"prediction_coverage", "prediction_width"};

// Whether this answer, or any of the study's, has kStrongMeasure.
bool is_verdict(const Study& study, Answer answer);
bool rates_trials(const Study& study);

// How many replicates met a trouble.
struct FailureCount {
  std::string index;
  std::string method;  // these two are empty for a trouble of the index as a whole
  std::string estimand;
  Cause cause;
  std::size_t count = 0;
};

// Gathers one cell's replicates, at 32 bytes for each index and answer. Add them in order of number,
// so that sums round the same way every time. The study must outlive it.
class CellPerformance {
 public:
  explicit CellPerformance(const Study& study);

  void reserve(std::size_t replicates);
  // Does not read the trials' effects, so they may be left empty.
  void add(const Replicate& replicate);
  std::size_t replicates() const { return replicates_; }

  // In the order of measure_names.
  std::vector<Measure> measures(Procedure procedure) const;
  // First minus second, on the replicates where both are defined.
  std::vector<Measure> differences(const Comparison& comparison) const;
  // Of one of analysis::kPredictionForms; none if the study scores no predictions.
  std::vector<Measure> predictions(std::size_t index, std::size_t form) const;
  // The mean weight of each candidate of a SuperLearner, under the candidate's name.
  std::vector<Measure> weights(std::size_t index) const;
  std::vector<FailureCount> failures() const;

  // The largest Monte Carlo error of the target's measure over its procedures; infinite while
  // one is undefined. A cell may stop once this is at most target.mcse. Give the same target every time.
  double precision(const PrecisionSpec& target);

 private:
  struct IndexSeries {
    std::vector<std::vector<TrueValue>> truths;  // of each estimand
    std::vector<std::vector<Estimate>> answers;
    std::vector<RunningMean> weights;
    std::vector<std::array<RunningMean, kPredictionMeasures.size()>> predictions;
    // One for each answer, then one for the index as a whole.
    std::vector<std::map<Cause, std::size_t>> causes;
  };

  Series series(Procedure procedure) const;

  const Study& study_;
  std::size_t replicates_ = 0;
  std::vector<IndexSeries> indices_;
  std::vector<StoppingError> stopping_errors_;
};

}  // namespace simrun::study
