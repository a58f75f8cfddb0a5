#pragma once

#include <vector>

#include "data/load_trials.hpp"

namespace simrun::data {

// The columns that the file must supply: those that are read before a step makes them.
std::vector<ColumnRequest> column_requests(const DataSpec& spec, const ColumnNeeds& needs);

}  // namespace simrun::data
