#include "scenarios/registry.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/text.hpp"
#include "scenarios/proof-of-concept/scenario.hpp"
#include "scenarios/vaccine/scenario.hpp"

namespace simrun::scenarios {

const std::vector<BuiltIn>& built_in_scenarios() {
  static const std::vector<BuiltIn> all = {proof_of_concept::scenario(), vaccine::scenario()};
  return all;
}

std::shared_ptr<const study::Scenario> make_scenario(const BuiltIn& built_in,
                                                     const study::Parameters& given) {
  study::Parameters values;
  std::vector<std::string> names;
  for (const ParameterInfo& parameter : built_in.parameters) {
    const auto found = given.find(parameter.name);
    const double value = found == given.end() ? parameter.default_value : found->second;
    if (!(value >= parameter.min && value <= parameter.max)) {
      throw InputError(fmt::format("the parameter {} is {}; give a value from {} to {}",
                                   quote(parameter.name), value, parameter.min, parameter.max));
    }
    values[parameter.name] = value;
    names.push_back(parameter.name);
  }
  for (const auto& entry : given) {
    if (!values.contains(entry.first)) throw InputError(unknown_name("parameter", entry.first, names));
  }
  return built_in.make(values);
}

}  // namespace simrun::scenarios
