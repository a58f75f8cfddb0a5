// Each trial's index from a fit that has not seen the trial, which keeps the outcome's noise out of alpha.
#pragma once

#include <string>
#include <vector>

#include "analysis/spec.hpp"
#include "analysis/trials.hpp"
#include "learners/fitted_index.hpp"
#include "random/key.hpp"

namespace simrun::analysis {

struct Importance {
  std::string input;
  double loss_increase = 0;  // when its values are shuffled within each held-out trial
};

struct CrossFit {
  std::vector<std::vector<double>> values;  // for each of the cohort's trials; empty for one that is held out
  learners::FittedIndex first;  // without the first trial: it stands for them all in a study's truth
  std::vector<Cause> causes;

  // Mean squared error, or mean log loss for risks: of the index, and of the trials' overall mean.
  double loss = kNaN;
  double loss_of_mean = kNaN;
  std::vector<Importance> importance;  // the largest first

  bool has_skill() const { return loss < loss_of_mean; }
};

// Throws a NumericalError if any of the fits fails.
CrossFit cross_fit(const Trials& cohort, const IndexSpec& index, random::Key key);

}  // namespace simrun::analysis
