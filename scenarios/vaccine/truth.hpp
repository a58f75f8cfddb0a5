#pragma once

#include <optional>
#include <string>

#include "scenarios/vaccine/parameters.hpp"
#include "study/scenario.hpp"

namespace simrun::scenarios::vaccine {

study::Truth quadrature_truth(const Parameters& parameters, const learners::FittedIndex& index,
                              effects::Contrasts contrasts);

std::optional<study::Truth> column_truth(const Parameters& parameters, const std::string& column,
                                         effects::Contrasts contrasts);

}  // namespace simrun::scenarios::vaccine
