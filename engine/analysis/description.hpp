// The participants as a report describes them: arms, incidence curves and distributions.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analysis/plan.hpp"

// The participants by trial and arm, in the form that a report draws.
namespace simrun::analysis {

struct Arm {
  std::string trial;
  bool treated = false;
};

struct ArmSummary {
  Arm arm;
  bool held_out = false;
  std::size_t rows = 0;
  double events = kNaN;     // by the horizon; undefined unless the outcome is an event
  double outcome = kNaN;    // the Kaplan-Meier risk by the horizon, if there is one, or the mean
  double follow_up = kNaN;  // the longest
};

struct Incidence {
  Arm arm;
  std::vector<double> time = {};
  std::vector<double> risk = {};
  std::vector<double> lower = {};
  std::vector<double> upper = {};
};

struct ArmDistribution {
  Arm arm;
  std::size_t rows = 0;  // with a value and a weight
  double mean = kNaN;
  std::vector<double> percentiles = {};  // of numbers, 0 to 100
  std::vector<double> shares = {};       // of a factor's levels
};

struct Distribution {
  std::string column;
  bool marker = false;
  std::optional<std::string> weights;
  std::vector<std::string> levels;
  std::vector<ArmDistribution> arms;  // for each trial, control and then treated
};

struct TiterPoints {
  Arm arm;
  std::vector<double> raw = {};
  std::vector<double> adjusted = {};
};

struct Titer {
  std::string raw;
  std::string adjusted;
  std::vector<TiterPoints> arms;
};

struct Description {
  std::vector<std::string> short_follow_up;  // trials
  std::vector<ArmSummary> arms;
  std::vector<Incidence> incidence;
  std::vector<Distribution> distributions;
  std::vector<Titer> titers;
};

// Whether the outcome is a time to an event, or takes only the values 0 and 1.
bool outcome_is_event(const Trials& trials);

// Those of an index's inputs that are markers rather than baseline covariates.
std::vector<std::string> markers_of(const IndexSpec& index, const Trials& trials, const Plan& plan);

Description describe(const Trials& trials, const Plan& plan);

}  // namespace simrun::analysis
