#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "analysis/spec.hpp"
#include "core/names.hpp"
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
  std::size_t trial_size = 0;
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

// An index and a method, by their positions in the pipeline.
struct Procedure {
  std::size_t index = 0;
  std::size_t method = 0;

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

// A validated study config.
struct Study {
  std::string name;
  std::uint64_t seed = 1;
  std::size_t replicates = 0;
  std::vector<Factor> factors;
  std::vector<Cell> cells;  // the last factor varies fastest
  analysis::PipelineSpec pipeline;
  TruthSpec truth;
  std::optional<PrecisionSpec> precision;
  std::size_t predicted_trials = 0;  // fresh ones in each replicate, on which predictions are scored
  // These two shape the summary only.
  std::vector<double> thresholds;  // of rho, for planning
  std::vector<Comparison> comparisons;
};

}  // namespace simrun::study
