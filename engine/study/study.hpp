#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "analysis/spec.hpp"
#include "core/names.hpp"
#include "study/estimands.hpp"
#include "study/scenario.hpp"

namespace simrun::study {

// An entry of the config's design.
struct Factor {
  std::string name;
  bool numeric = true;  // false when its levels are labels of parameter sets
};

struct Cell {
  std::vector<std::string> levels;  // one for each factor, as the outputs print it
  std::size_t trials = 0;
  std::size_t trial_size = 0;                // stays 0 for trials alone that have none
  Parameters parameters;                     // those that the config sets, not the scenario's defaults
  std::shared_ptr<const Scenario> scenario;  // shared by the cells that have equal parameters
};

enum class TruthMethod { quasi_monte_carlo, monte_carlo, quadrature };

inline constexpr auto kTruthMethods =
    std::to_array<Named<TruthMethod>>({{TruthMethod::quasi_monte_carlo, "quasi_monte_carlo"},
                                       {TruthMethod::monte_carlo, "monte_carlo"},
                                       {TruthMethod::quadrature, "quadrature"}});
static_assert(lists_all(kTruthMethods, TruthMethod::quadrature));

struct TruthSpec {
  TruthMethod method = TruthMethod::quasi_monte_carlo;

  // quasi_monte_carlo: the standard error to reach, and the cap on the work for one fit.
  double mcse = 0.0005;
  std::size_t max_participants = 50'000'000;

  // monte_carlo
  std::size_t trials = 5000;
  std::size_t trial_size = 3000;
  // The standard error to reach for a fixed column that has no exact rule.
  double fixed_mcse = 0.002;
};

// What one method says of one estimand, by their positions in the study.
struct Answer {
  std::size_t method = 0;
  std::size_t estimand = 0;

  auto operator<=>(const Answer&) const = default;
};

// An answer about one index.
struct Procedure {
  std::size_t index = 0;
  Answer answer = {};

  bool operator==(const Procedure&) const = default;
};

struct Comparison {
  Procedure first;
  Procedure second;

  bool operator==(const Comparison&) const = default;
};

// A cell stops after the first whole number of blocks at which the measure's Monte Carlo error is at most
// `mcse` for all these procedures. Study::replicates is the cap.
struct PrecisionSpec {
  std::string measure;
  std::vector<Procedure> procedures;
  double mcse = 0;
  std::size_t block = 100;
};

// Further trials of the scenario, on which an index is fitted in place of the replicate's own.
struct Training {
  std::size_t trials = 0;
  std::size_t trial_size = 0;  // 0 for the cell's
};

// A validated study config.
struct Study {
  std::string name;
  std::uint64_t seed = 1;
  std::size_t replicates = 0;
  std::vector<Factor> factors;
  std::vector<Cell> cells;          // the last factor varies fastest
  analysis::PipelineSpec pipeline;  // its methods are names as the outputs print them; see answers.hpp
  std::map<std::string, meta::InferenceSpec> named_methods;  // each with the one method that it stands for
  std::vector<const Estimand*> estimands = {&study::estimands().front()};
  std::vector<Answer> answers;  // all that the methods give, in the order in which a record holds them
  std::map<std::string, Training> training;  // by the index's name
  TruthSpec truth;
  std::optional<PrecisionSpec> precision;
  std::size_t predicted_trials = 0;  // fresh ones in each replicate, on which predictions are scored
  int revision = 1;                  // of its results' definitions; see revision.hpp
  // These two shape the summary only.
  std::vector<double> thresholds;  // for planning
  std::vector<Comparison> comparisons;

  bool has_participants() const { return cells.front().scenario->has_participants(); }
  bool scores_only_rho() const {
    return estimands.size() == 1 && estimands[0] == &study::estimands().front();
  }
  const std::string& method_of(Answer answer) const { return pipeline.inference.methods[answer.method]; }
  const Estimand& estimand_of(Answer answer) const { return *estimands[answer.estimand]; }
};

}  // namespace simrun::study
