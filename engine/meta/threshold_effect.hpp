// The surrogate threshold effect (Burzykowski and Buyse 2006, Pharm. Stat. 5:173): the true alpha past which
// the prediction interval for beta lies wholly below, or wholly above, zero.
#pragma once

#include "meta/predictive_union.hpp"

namespace simrun::meta {

struct Threshold {
  double alpha = kNaN;
  double until =
      kNaN;  // further out, where an uncertain slope brings zero back into the interval, if it does
};

// Which sign of beta is a benefit depends on the outcome.
struct ThresholdEffect {
  bool rising = true;  // if so, "past" means below for_negative_beta and above for_positive_beta
  Threshold for_negative_beta = {};
  Threshold for_positive_beta = {};
  Cause cause = {};  // why either is undefined
};

ThresholdEffect threshold_effect(const Predictive& predictive, double level);
// Where the sign of beta is settled under every reading.
ThresholdEffect threshold_effect(const PredictiveUnion& predictive, double level);

}  // namespace simrun::meta
