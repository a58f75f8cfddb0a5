#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "analysis/spec.hpp"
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

struct TruthSpec {
  enum class Method { monte_carlo, quadrature };

  Method method = Method::monte_carlo;
  std::size_t trials = 5000;
  std::size_t trial_size = 3000;
  // The standard error to reach for a fixed column that has no exact rule.
  double fixed_mcse = 0.002;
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
};

}  // namespace simrun::study
