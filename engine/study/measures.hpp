#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "core/numbers.hpp"
#include "study/scenario.hpp"

// Performance measures and their Monte Carlo errors (Morris, White and Crowther 2019).
namespace simrun::study {

// NaN where it is undefined.
struct Measure {
  std::string name;
  double value = kNaN;
  double mcse = kNaN;
  std::size_t count = 0;  // the replicates that it rests on
};

struct Estimate {
  double value = kNaN;
  double se = kNaN;
  double lower = kNaN;
  double upper = kNaN;
};

// One index and method over a cell's replicates.
struct Series {
  std::span<const Estimate> estimates;
  std::span<const Truth> truths;
  // A fixed column's truth is computed once, so its error does not average out.
  bool shared_truth = false;
};

// Welford's recurrence.
class RunningMean {
 public:
  void add(double x);
  std::size_t count() const { return count_; }
  double mean() const { return count_ > 0 ? mean_ : kNaN; }
  double variance() const { return count_ > 1 ? squares_ / static_cast<double>(count_ - 1) : kNaN; }
  double mcse() const;

 private:
  std::size_t count_ = 0;
  double mean_ = 0;
  double squares_ = 0;
};

// "lower_above_0.5": the share of replicates whose lower limit exceeds the threshold.
std::string planning_measure(double threshold);

// "mean_truth", "bias", "coverage", ..., then one planning measure for each threshold.
std::vector<std::string> measure_names(std::span<const double> thresholds);
std::vector<Measure> all_measures(const Series& series, std::span<const double> thresholds);

// The Monte Carlo error of one measure for a stopping rule, or infinity where it is undefined. A share gets
// two more successes and two more failures, so that an early 0% or 100% does not pass for exact.
double stopping_error(const Series& series, const std::string& measure, std::span<const double> thresholds);

// "bias_difference", "coverage_difference", ...: first minus second, paired by replicate.
std::vector<Measure> paired_differences(const Series& first, const Series& second,
                                        std::span<const double> thresholds);

}  // namespace simrun::study
