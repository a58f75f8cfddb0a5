#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "formula/program.hpp"
#include "random/distributions.hpp"
#include "scenarios/custom/scenario.hpp"

namespace simrun::scenarios::custom {

inline constexpr random::Domain kAnyNumber = {-std::numeric_limits<float>::infinity(),
                                              std::numeric_limits<float>::infinity(), "a number"};

// An expression in a statement: a parameter of its distribution, or all that follows "=".
struct Argument {
  formula::Program program;
  std::string name;
  random::Domain domain;
  std::size_t position;
  bool may_leave_range = false;  // that of its precision, on the way to its value
};

// A parameter, a value that the engine gives, or what a statement defines.
struct Variable {
  enum class Level { given, trial, participant };

  std::string name;
  Level level = Level::given;
  std::string place = {};  // the key and the statement, for messages
  const random::Distribution* distribution = nullptr;
  std::vector<Argument> arguments = {};
  std::vector<std::size_t> reads = {};  // earlier variables
  std::uint64_t stream = 0;             // from the name, so that other statements can come and go
  random::Domain domain = kAnyNumber;
  bool may_leave_range = false;  // in its values, or on the way to them
  bool may_be_missing = false;
  bool depends_on_arm = false;
  // Whether it differs within an arm. `slot` is then its place among the arrays, else among the scalars.
  bool varies = false;
  std::size_t slot = 0;
};

// Which variable each column shows.
using ColumnSources = std::map<std::string, std::size_t>;

// The truth's outcome is the variable `column`: the value of `source` or, given a horizon, whether that is
// within it. It stays at variable 0, which is given, where the truth needs more than the outcome's mean.
struct MeanOutcome {
  std::size_t source = 0;
  std::size_t column = 0;
  std::optional<float> horizon = {};
};

// The variables of a scenario of trials alone.
struct StatedEffects {
  std::size_t alpha, beta, se_alpha, se_beta, correlation;
};

// A custom scenario's statements, checked and compiled.
struct Model {
  std::vector<Variable> variables;  // each after those that it reads
  std::vector<double> scalars;      // the parameters' values, in their slots
  std::size_t arrays = 0;

  std::size_t treatment = 0;
  std::size_t trial_size = 0;
  std::size_t size = 0;    // `n`
  bool sets_size = false;  // by a statement
  std::size_t allocation = 0;

  std::vector<std::string> columns;
  ColumnSources observed;
  ColumnSources complete;  // as the truth sees them
  MeanOutcome outcome;
  std::optional<StatedEffects> stated;

  bool is_read(std::size_t variable) const;
  // For each variable, whether it is one of these or is needed to compute them.
  std::vector<bool> needed_for(std::span<const std::size_t> wanted) const;
};

Model build_model(const Spec& spec, const study::Parameters& parameters);

}  // namespace simrun::scenarios::custom
