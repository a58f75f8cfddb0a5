// What may make an analysis's results misleading.
#pragma once

#include <cstddef>

#include "analysis/analysis.hpp"

namespace simrun::analysis {

// Those that the verdict heeds, and so come before it.
Findings warnings_on_fit(const IndexAnalysis& index, const Plan& plan);

Findings warnings_on_results(const IndexAnalysis& index, const Plan& plan, std::size_t position);

// `horizon` is that of a time-to-event outcome.
Findings warnings_on_participants(const Description& description, double horizon);

}  // namespace simrun::analysis
