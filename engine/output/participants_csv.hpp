#pragma once

#include <ostream>

#include "analysis/trials.hpp"

// Simulated participants as CSV: the trial's label, then every column of the table, exactly.
namespace simrun::output {

void write_participants_header(std::ostream& out, const analysis::Trials& trials);
void write_participants(std::ostream& out, const analysis::Trials& trials);

}  // namespace simrun::output
