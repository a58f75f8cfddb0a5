#pragma once

#include <ostream>

#include "store/results.hpp"

namespace simrun::output {

// One row for each replicate, index and method; with the trials, one for each trial in place of each method.
void write_export_csv(const store::Results& results, store::Detail detail, std::ostream& out);

}  // namespace simrun::output
