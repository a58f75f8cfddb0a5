#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "study/estimands.hpp"
#include "study/statistics.hpp"

// Performance measures and their Monte Carlo errors (Morris, White and Crowther 2019).
namespace simrun::study {

inline constexpr const char* kDifferenceSuffix = "_difference";
// The share of replicates that the method `verdict` rates strong.
inline constexpr const char* kStrongMeasure = "strong";

struct Measure : Statistic {
  std::string name;
};

struct Estimate {
  double value = kNaN;
  double se = kNaN;
  double lower = kNaN;
  double upper = kNaN;
  bool withheld = false;  // a finding bars the rating `strong` that this interval would have
};

// One index, method and estimand over a cell's replicates.
struct Series {
  std::span<const Estimate> estimates;
  std::span<const TrueValue> truths;
  // A fixed column's truth is computed once, so its error does not average out.
  bool shared_truth = false;
  bool is_rated = false;  // these are verdicts, which alone have kStrongMeasure
};

// A limit of 0, -1 or 1 also holds a truth that is there to within its numerical error.
bool covers(const Estimate& estimate, const TrueValue& truth);

// "lower_above_0.5": the share of replicates whose lower limit exceeds the threshold.
std::string planning_measure(double threshold);
// "upper_below_-0.5": its mirror image, for a protective marker.
std::string mirrored_measure(double threshold);

// "mean_truth", "bias", "coverage", ..., then the planning measure and its mirror image for each threshold.
std::vector<std::string> measure_names(std::span<const double> thresholds, bool is_rated);
std::vector<Measure> all_measures(const Series& series, std::span<const double> thresholds);

// "bias_difference", "coverage_difference", ...: first minus second, paired by replicate.
std::vector<Measure> paired_differences(const Series& first, const Series& second,
                                        std::span<const double> thresholds);

// Follows one measure's Monte Carlo error as a series grows, for a stopping rule.
class StoppingError {
 public:
  StoppingError(const std::string& measure, std::span<const double> thresholds);

  // Infinite where it is undefined, or that of a spread is in doubt. A share gets two more successes and two
  // more failures, so that an early 0% or 100% does not pass for exact. Means and shares read only the
  // replicates that are new.
  double update(const Series& series);

 private:
  std::size_t position_;  // in measure_names
  std::vector<double> thresholds_;
  std::size_t seen_ = 0;
  RunningMean terms_;
  RunningMean truth_shifts_;
};

}  // namespace simrun::study
