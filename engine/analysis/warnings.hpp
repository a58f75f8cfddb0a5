#pragma once

#include <vector>

#include "analysis/analysis.hpp"

namespace simrun::analysis {

// What may make the results misleading. `horizon` is that of a time-to-event outcome.
Findings find_warnings(const Analysis& analysis, const Plan& plan, double horizon);

}  // namespace simrun::analysis
