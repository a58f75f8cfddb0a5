#pragma once

#include <vector>

#include "scenarios/custom/scope.hpp"

namespace simrun::scenarios::custom {

// Takes the statements that one source stands for. If they draw from normal() with the argument
// `exchangeable` or `ar1`, it gives plain statements in their place, which draw each column given those
// before it.
std::vector<Statement> with_correlation(std::vector<Statement> columns);

}  // namespace simrun::scenarios::custom
