// The config key `learner`, as a value.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "core/names.hpp"
#include "formula/formula.hpp"
#include "text/json.hpp"

namespace simrun::learners {

enum class Family { gaussian, binomial };

inline constexpr auto kFamilies =
    std::to_array<Named<Family>>({{Family::gaussian, "gaussian"}, {Family::binomial, "binomial"}});
static_assert(lists_all(kFamilies, Family::binomial));

struct Learner;
extern const Learner kGlm;

struct LearnerSpec {
  const Learner* type = &kGlm;
  Family family = Family::gaussian;
  formula::Formula formula;
  Json options = Json::object();  // as the type's read_options gave them
  bool equal_trials = false;      // each trial weighs the same in the fit, whatever its size

  // Of an ensemble: named candidates, all of its own family.
  std::vector<LearnerSpec> library;
  std::string name;

  // Of a learner that models times to events.
  std::optional<double> truncate;
  std::optional<std::string> baseline;

  std::optional<double> option(std::string_view key) const;
  // The data columns that it or its candidates read, each once.
  std::vector<std::string> columns() const;
  // Whether it or a candidate can follow the noise in its training rows.
  bool is_flexible() const;
  // Whether it and its candidates all give linear predictors.
  bool is_smooth() const;
};

}  // namespace simrun::learners
