#pragma once

#include <ostream>

#include "store/results.hpp"

namespace simrun::output {

// One row for each replicate, index, method and estimand; with the trials, for each replicate, index and
// trial.
void write_export_csv(const store::Results& results, store::Detail detail, std::ostream& out);

}  // namespace simrun::output
