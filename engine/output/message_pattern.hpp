// Fills a message with a finding's particulars. In a pattern:
//   {x}          x as it is             {x:.3g}      a number in this format
//   {x:q}        a text in quotes       {x:#row}     "1 row", "2 rows"
//   {x:trials}   "trials 'A' and 'B'"   {x:is|are}   the first if x is 1, true, or a list of one
// A brace that no small letter follows stands for itself.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "core/findings.hpp"

namespace simrun::output {

// Throws a std::out_of_range if the pattern asks for a particular that is not there, or is of another kind.
std::string fill_pattern(std::string_view pattern, std::span<const Particular> particulars);

}  // namespace simrun::output
