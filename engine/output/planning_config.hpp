// A commented study of trials like those of an analysis.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "effects/trial_effect.hpp"
#include "meta/reml.hpp"

namespace simrun::output {

struct PlanningSource {
  std::string file;
  std::string index;
  meta::CanonicalFit fit = {};  // both variances are positive
  // Effects whose variance is its upper limit, since the fit has none.
  std::vector<std::string> without_spread = {};
  // Others whose variance may be 0, each with the upper limit of its standard deviation.
  std::vector<std::pair<std::string, double>> in_doubt = {};
  std::vector<effects::TrialEffect> trials = {};  // at least three
  bool assumes_correlation = false;
};

std::string planning_config(const PlanningSource& source);

}  // namespace simrun::output
