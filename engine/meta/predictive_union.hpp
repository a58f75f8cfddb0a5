// Predictions that hold under each of several readings of the same trials, as when their within-trial
// correlation is not known. The first reading gives the estimate.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "meta/predictive.hpp"
#include "meta/verdict.hpp"

namespace simrun::meta {

using Readings = std::vector<std::vector<effects::TrialEffect>>;

class PredictiveUnion {
 public:
  explicit PredictiveUnion(const Readings& readings) : each_(readings.begin(), readings.end()) {}

  std::span<const Predictive> each() const { return each_; }

  Cause cause() const {
    for (const Predictive& one : each_) {
      if (!one.cause().empty()) return one.cause();
    }
    return {};
  }

  Prediction predict(double alpha, double var_alpha, double level) const {
    return joined([&](std::size_t k) { return each_[k].predict(alpha, var_alpha, level); });
  }
  Prediction predict_without_alpha(double level) const {
    return joined([&](std::size_t k) { return each_[k].predict_without_alpha(level); });
  }
  // `trial` holds the one trial under each reading, or under only the first.
  Prediction predict_observed(const Readings& trial, double level) const {
    return joined([&](std::size_t k) {
      return each_[k].predict_observed(trial[std::min(k, trial.size() - 1)].front(), level);
    });
  }

  Line line(double level) const {
    Line all = each_.front().line(level);
    for (const Predictive& one : each().subspan(1)) {
      const Line next = one.line(level);
      if (!next.slope.cause.empty()) return next;
      all = {hull(all.slope, next.slope), hull(all.intercept, next.intercept),
             hull(all.residual_sd, next.residual_sd)};
    }
    return all;
  }

 private:
  // The hull of the intervals, with the chance that is nearest a half.
  template <class Predict>
  Prediction joined(const Predict& predict_by) const {
    Prediction all = predict_by(0);
    for (std::size_t k = 1; k < each_.size() && all.cause.empty(); ++k) {
      const Prediction next = predict_by(k);
      if (!next.cause.empty()) return next;
      all = {hull(all, next), std::min(all.chance_below, next.chance_below, [](double a, double b) {
               return std::abs(a - 0.5) < std::abs(b - 0.5);
             })};
    }
    return all;
  }

  std::vector<Predictive> each_;
};

}  // namespace simrun::meta
