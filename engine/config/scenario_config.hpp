#pragma once

#include <memory>
#include <string>

#include "scenarios/custom/scenario.hpp"
#include "scenarios/registry.hpp"
#include "text/config_node.hpp"

namespace simrun::config {

// The two entries of a design that are not the scenario's parameters.
inline constexpr const char* kTrialsKey = "trials";
inline constexpr const char* kTrialSizeKey = "trial_size";

// As messages call it.
inline constexpr const char* kTrialsAlone =
    "a scenario without 'participant', which draws the trials' estimates directly";

// A study's key `scenario`.
class ScenarioConfig {
 public:
  // `of_hazards` tells that the outcome's contrast is a hazard ratio, and `of_both` that some index differs
  // in this.
  ScenarioConfig(ConfigNode node, bool of_hazards, bool of_both);

  // Those of scenario.parameters.
  const study::Parameters& fixed() const { return fixed_; }
  bool has_participants() const { return built_in_ != nullptr || !custom_.participant.empty(); }
  // Whether it is a parameter of a built-in scenario.
  bool declares(const std::string& name) const { return declaration(name) != nullptr; }

  // Checks the name and the range of a parameter, as far as they are known before make().
  double read_parameter(const std::string& name, const ConfigNode& value) const;
  std::shared_ptr<const study::Scenario> make(const study::Parameters& parameters) const;

  // How many different sets of parameters a design may have.
  std::size_t most_settings() const;

  Json json() const;

 private:
  const scenarios::ParameterInfo* declaration(const std::string& name) const;

  ConfigNode node_;
  const scenarios::BuiltIn* built_in_ = nullptr;  // none for a custom scenario
  scenarios::custom::Spec custom_;
  study::Parameters fixed_;
};

}  // namespace simrun::config
