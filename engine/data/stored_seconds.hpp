// SPSS stores every date in seconds, and SAS and Stata their date-times in seconds and milliseconds.
// Expressions get days, unless the config shows that it expects the stored numbers: it divides them
// by 86400, say, or sets them beside a number that is too large for days.
#pragma once

#include <cstddef>
#include <set>

#include "data/data_spec.hpp"

namespace simrun::data {

// Positions in spec.prepare. Its size stands for the formulas.
std::set<std::size_t> steps_that_expect_seconds(const DataSpec& spec, const FileTable& data);

}  // namespace simrun::data
