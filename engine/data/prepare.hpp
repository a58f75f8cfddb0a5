#pragma once

#include "data/load_trials.hpp"

namespace simrun::data {

// Runs the steps in order and drops the rows that have no trial. Fills in loaded.dropped and
// loaded.titers, and adds to data.notes.
void prepare_data(const DataSpec& spec, FileTable& data, LoadedTrials& loaded);

}  // namespace simrun::data
