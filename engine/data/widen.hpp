#pragma once

#include <span>
#include <string>

#include "data/data_spec.hpp"

namespace simrun::data {

// From one row for each participant and parameter, as in CDISC ADaM, to one for each participant.
// Keeps only what `later` asks for: columns such as AVAL_OS, and those that a participant's rows share.
void widen_rows(const WidenStep& step, const std::string& place, std::span<const ColumnRequest> later,
                FileTable& data);

}  // namespace simrun::data
