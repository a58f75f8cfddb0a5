#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "study/scenario.hpp"

namespace simrun::scenarios {

struct ParameterInfo {
  std::string name;
  double default_value = 0;
  double min = -kInfinity;
  double max = kInfinity;
};

struct BuiltIn {
  std::string type;
  std::vector<ParameterInfo> parameters;
  // Takes a value for every parameter. Throws an InputError when they contradict each other.
  std::function<std::shared_ptr<const study::Scenario>(const study::Parameters&)> make;
};

const std::vector<BuiltIn>& built_in_scenarios();

// Fills in the defaults. An InputError names an unknown or out-of-range parameter.
std::shared_ptr<const study::Scenario> make_scenario(const BuiltIn& built_in, const study::Parameters& given);

}  // namespace simrun::scenarios
