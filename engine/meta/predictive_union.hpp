// Predictions that hold under each of several readings of the same trials, as when their within-trial
// correlation is not known. The first reading gives the estimate.
#pragma once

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

  Inference predict(double alpha, double var_alpha, double level) const {
    return joined([&](const Predictive& one) { return one.predict(alpha, var_alpha, level); });
  }
  Inference predict_without_alpha(double level) const {
    return joined([&](const Predictive& one) { return one.predict_without_alpha(level); });
  }

 private:
  template <class Predict>
  Inference joined(const Predict& predict_by) const {
    Inference all;
    for (const Predictive& one : each_) {
      const Inference next = predict_by(one);
      if (!next.cause.empty()) return next;
      all = &one == each_.data() ? next : hull(all, next);
    }
    return all;
  }

  std::vector<Predictive> each_;
};

}  // namespace simrun::meta
