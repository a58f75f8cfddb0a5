// Predictions for categories that a fit has not met, such as the sites of a trial that was left out of it.
#pragma once

#include "core/table.hpp"
#include "learners/fitted_index.hpp"

namespace simrun::learners {

// Makes each such category in these rows count as the average of those that were met.
void average_for_new_levels(FittedIndex& index, const Table& rows);

}  // namespace simrun::learners
