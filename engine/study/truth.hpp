// The truth about one index: the moments of the true effects over the population of trials.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>

#include "core/numbers.hpp"

namespace simrun::study {

// mu and D. The variance of an effect that is the same in all trials is exactly 0, and so is the covariance.
struct FiveMoments {
  static constexpr std::size_t kCount = 5;
  using Values = std::array<double, kCount>;
  static constexpr std::array<const char*, kCount> kNames = {"mean_alpha", "mean_beta", "var_alpha",
                                                             "var_beta", "cov"};

  static FiveMoments from(const Values& v) { return {v[0], v[1], v[2], v[3], v[4]}; }
  Values values() const { return {mean_alpha, mean_beta, var_alpha, var_beta, cov}; }

  double mean_alpha = kNaN;
  double mean_beta = kNaN;
  double var_alpha = kNaN;
  double var_beta = kNaN;
  double cov = kNaN;
};

// The covariance of the five moments' numerical errors. It is 0 for moments that are exact.
struct MomentErrors {
  static constexpr std::size_t kCount = FiveMoments::kCount * (FiveMoments::kCount + 1) / 2;

  double at(std::size_t i, std::size_t j) const { return i < j ? at(j, i) : lower[i * (i + 1) / 2 + j]; }

  // Adds an independent source of error, one standard deviation of which is `scale` times `shift`.
  void add(const FiveMoments::Values& shift, double scale = 1) {
    for (std::size_t i = 0, k = 0; i < shift.size(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) lower[k++] += (scale * shift[i]) * (scale * shift[j]);
    }
  }
  // The same, for a source that moves the moments from one value to another.
  void add_move(const FiveMoments& from, const FiveMoments& to, double scale = 1) {
    FiveMoments::Values shift = to.values();
    for (std::size_t i = 0; i < shift.size(); ++i) shift[i] -= from.values()[i];
    add(shift, scale);
  }
  void add_share(const MomentErrors& other, double share) {
    for (std::size_t k = 0; k < kCount; ++k) lower[k] += share * other.lower[k];
  }
  // For an error of which only the size is known. It is `size` in rho, and that share of an effect's standard
  // deviation in its mean and in the standard deviation itself.
  void add_relative(const FiveMoments& at, double size) {
    const double sd_alpha = std::sqrt(std::abs(at.var_alpha)), sd_beta = std::sqrt(std::abs(at.var_beta));
    add({sd_alpha, 0, 0, 0, 0}, size);
    add({0, sd_beta, 0, 0, 0}, size);
    add({0, 0, 2 * at.var_alpha, 0, at.cov}, size);
    add({0, 0, 0, 2 * at.var_beta, at.cov}, size);
    add({0, 0, 0, 0, sd_alpha * sd_beta}, size);
  }

  std::array<double, kCount> lower = {};  // the lower triangle, row by row
};

struct Truth {
  // With its numerical error, as a standard error. They are the same whichever estimands a study names: work
  // that goes on for the others improves only the moments.
  double rho = kNaN;
  double error = kNaN;
  // Its trials had too few events for a log ratio, so it is biased beyond its error. Stored as a cause.
  bool few_events = false;
  // NaN where they could not be found, and in a truth that release 68ffc9f stored. They can be known where
  // rho is undefined.
  FiveMoments moments = {};
  MomentErrors moment_errors = {};
  // The part of `error` that comes from a reference index, and so is the same in the cell's other replicates.
  double shared_error = 0;
};

}  // namespace simrun::study
