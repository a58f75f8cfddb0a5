#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "random/stream.hpp"
#include "scenarios/registry.hpp"
#include "simd/elementwise.hpp"
#include "study/quadrature/integrator.hpp"

// What the scenarios that are written in C++ have in common.
namespace simrun::scenarios {

// One variable's stream, and room for a block of its values.
struct BlockVariable {
  // The first `count` values, rounded up to whole steps of the generator, which cost the same.
  std::span<float> first(std::size_t count) { return {values.data(), round_up(count, simd::kRandomStep)}; }

  alignas(64) std::array<float, simd::kBlock> values = {};
  random::BlockStream stream;
};

// Half of a trial is treated; an odd participant is a control.
inline study::ArmSizes equal_arms(std::size_t trial_size) {
  return {trial_size / 2, trial_size - trial_size / 2};
}

inline const float* treatment_block(bool treated) {
  static const auto kBlocks = [] {
    std::array<std::array<float, simd::kBlock>, 2> blocks = {};
    blocks[1].fill(1);
    return blocks;
  }();
  return kBlocks[treated].data();
}

// A scenario from a sampler, which has kColumns and is made from the parameters and the wanted columns.
template <class Parameters, class Sampler>
class IntegrableScenario : public study::Scenario {
 public:
  explicit IntegrableScenario(const Parameters& parameters)
      : parameters_(parameters), integrator_(make_integrator(parameters)) {}

  std::vector<std::string> columns() const override {
    return {Sampler::kColumns.begin(), Sampler::kColumns.end()};
  }
  std::unique_ptr<study::Sampler> sampler(std::span<const std::string> wanted) const override {
    return std::make_unique<Sampler>(parameters_, wanted);
  }
  bool has_quadrature(effects::Contrasts contrasts) const override {
    return quadrature::integrates(contrasts);
  }
  study::Truth quadrature(const learners::FittedIndex& index, effects::Contrasts contrasts,
                          study::Estimands wanted) const override {
    return integrator_.index_truth(index, contrasts, wanted);
  }
  std::optional<study::Truth> exact_truth(const std::string& column,
                                          effects::Contrasts contrasts) const override {
    return integrator_.column_truth(column, contrasts);
  }

 private:
  Parameters parameters_;
  quadrature::Integrator integrator_;
};

// Participants are simulated in single precision, which larger parameters would defeat.
inline constexpr double kLargestParameter = 1000;

// Ties a parameter's name and range to its member, whose initial value is the default.
template <class Parameters>
struct Field {
  const char* name;
  double Parameters::*member;
  double min = -kLargestParameter;
  double max = kLargestParameter;
};

template <class Parameters, class Sampler>
BuiltIn built_in(const std::string& type, const std::vector<Field<Parameters>>& fields) {
  BuiltIn entry{type, {}, [fields](const study::Parameters& values) {
                  Parameters parameters;
                  for (const Field<Parameters>& field : fields)
                    parameters.*field.member = values.at(field.name);
                  parameters.check();
                  return std::make_shared<IntegrableScenario<Parameters, Sampler>>(parameters);
                }};
  const Parameters defaults;
  for (const Field<Parameters>& field : fields) {
    entry.parameters.push_back({field.name, defaults.*field.member, field.min, field.max});
  }
  return entry;
}

}  // namespace simrun::scenarios
