// What a kind of learner supplies. Each defines one Learner in its own file, and has one line in learner.cpp.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "learners/fit.hpp"

namespace simrun {
class ConfigNode;
}

namespace simrun::learners {

// A fit to all rows, with what an ensemble needs to weigh it.
struct Candidate {
  Model model;
  // For each row, the prediction of the fit without the row's group: log odds for the binomial family.
  std::vector<double> held_out;
  std::vector<Cause> causes;
};

// Rough figures for planning a run.
struct LearnerCost {
  double fit = 0;      // nanoseconds for each row of the training data
  double predict = 0;  // and for each row predicted
  double columns = 0;  // numbers held for each row while fitting
};

struct FitSize {
  double trials = 0;
  double folds = 0;  // that are left out in turn, for a candidate
  double rows = 0;
};

struct Learner {
  enum class Kind {
    regression,  // has a formula and a family, and can be a candidate
    survival,    // has a formula, and is fitted to times and events
    ensemble,    // has a family and a library of candidates
  };

  std::string_view name;
  Kind kind = Kind::regression;
  bool smooths = false;   // its formula may hold s()
  bool flexible = false;  // it follows noise enough to need cross-fitting
  bool needs_intercept = false;

  // Its own config keys, and their checked values with the defaults filled in.
  std::vector<std::string> option_keys = {};
  Json (*read_options)(const ConfigNode& node, Family family) = nullptr;

  // But for survival, the weights are empty or have a mean of one.
  FittedIndex (*fit)(const LearnerSpec& spec, const TrainingData& data);
  // For a regression, with data.trial_starts as the groups to leave out.
  Candidate (*cross_validate)(const LearnerSpec& spec, const TrainingData& data) = nullptr;
  // For each trial, options that settle the tuning of the fit without it, and owe nothing to its outcomes.
  // None if those fits had better tune themselves.
  std::vector<Json> (*tune_without_each)(const LearnerSpec& spec, const TrainingData& data) = nullptr;
  // Reads what Predictor::save wrote, if its models have a Predictor of their own.
  std::shared_ptr<const Predictor> (*load)(const ConfigNode& node, std::size_t inputs) = nullptr;

  // Adds the cost of one fit.
  void (*add_cost)(const LearnerSpec& spec, FitSize size, LearnerCost& cost);
};

// As `fit` does for the Learner's own function, which must exist. Every trial has rows.
std::vector<Json> tune_without_each(const LearnerSpec& spec, const TrainingData& data);

std::span<const Learner* const> all_learners();

// The learner that the node names, among those that `accepts`. Messages call it `kind`.
const Learner& learner_named(const ConfigNode& name, std::string_view kind, bool (*accepts)(const Learner&));

}  // namespace simrun::learners
