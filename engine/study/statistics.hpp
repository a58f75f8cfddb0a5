#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/numbers.hpp"

// Statistics of independent replicates, each with its Monte Carlo standard error.
namespace simrun::study {

// NaN where it is undefined.
struct Statistic {
  double value = kNaN;
  double mcse = kNaN;
  std::size_t count = 0;  // the replicates that it rests on
  // A few extreme replicates decide the error, which can then be several times too small.
  bool mcse_is_doubtful = false;
};

// Welford's recurrence, which gives a constant sample a variance of exactly zero.
class RunningMean {
 public:
  void add(double x);
  std::size_t count() const { return count_; }
  double mean() const { return count_ > 0 ? mean_ : kNaN; }
  double variance() const { return count_ > 1 ? squares_ / static_cast<double>(count_ - 1) : kNaN; }
  Statistic statistic() const;

 private:
  std::size_t count_ = 0;
  double mean_ = 0;
  double squares_ = 0;
};

Statistic mean_of(std::span<const double> sample);

// With the binomial error.
Statistic share_of(std::size_t hits, std::size_t count);

// The error uses the fourth moment: errors in rho are far from normal.
Statistic sd_of(std::span<const double> sample);

// The error is from the order statistics that bound a distribution-free 95% interval.
// Takes infinite values.
Statistic median_of(std::vector<double> sample);

// The square root of the mean of the squares.
Statistic root_mean_square_of(std::span<const double> sample);

// mean(numerator) / variance(sample), by the delta method, from paired values.
Statistic variance_ratio_of(std::span<const double> numerator, std::span<const double> sample);

// median(first) - median(second), from paired values.
Statistic median_difference_of(const std::vector<double>& first, const std::vector<double>& second);

}  // namespace simrun::study
