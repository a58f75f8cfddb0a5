#pragma once

#include <ostream>

#include "analysis/pipeline.hpp"

// Simulated participants as CSV: the trial's label, then every column of the table, exactly.
namespace simrun::output {

void write_participants_header(std::ostream& out, const analysis::Trials& trials);
void write_participants(std::ostream& out, const analysis::Trials& trials);

// For trials alone: one row for each, as an analysis's `estimates` reads them. Their sizes, where known.
void write_trial_estimates(std::ostream& out, std::span<const analysis::LabelledEffect> trials);

}  // namespace simrun::output
