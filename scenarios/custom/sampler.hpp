#pragma once

#include <memory>
#include <span>
#include <string>

#include "scenarios/custom/model.hpp"
#include "study/scenario.hpp"

namespace simrun::scenarios::custom {

// The data of a study, or the population that defines its truth.
enum class View { observed, complete };

std::unique_ptr<study::Sampler> make_sampler(std::shared_ptr<const Model> model, View view,
                                             std::span<const std::string> wanted_columns);

}  // namespace simrun::scenarios::custom
