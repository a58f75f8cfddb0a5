#pragma once

#include <memory>
#include <span>
#include <string>

#include "scenarios/custom/model.hpp"
#include "study/scenario.hpp"

namespace simrun::scenarios::custom {

// The data of a study, or the population that defines its truth.
enum class View { observed, complete };

class ModelSampler : public study::Sampler {
 public:
  // Of one arm of the trial just drawn, by slot. Those that no wanted column needs are NaN.
  virtual std::span<const double> scalars(bool treated) = 0;
};

std::unique_ptr<ModelSampler> make_sampler(std::shared_ptr<const Model> model, View view,
                                           std::span<const std::string> wanted_columns);

}  // namespace simrun::scenarios::custom
