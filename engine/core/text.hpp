#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace simrun {

// Users' text inside a message: in single quotes, with control characters escaped, and cut when long.
std::string quote(std::string_view text);

std::string join(std::span<const std::string> parts, std::string_view separator);
// "a", "a and b", "a, b and c"
std::string join_with_and(std::span<const std::string> parts);
std::string to_lower(std::string_view text);

// The order in which people list labels: a run of digits counts as a number, so "T2" comes before "T10".
bool in_natural_order(std::string_view first, std::string_view second);

// "1 cell", "6 cells"
std::string counted(std::size_t count, std::string_view noun);

// "trial 'A'", "trials 'A', 'B' and 'C'", or the first few "and 7 more".
std::string name_trials(std::span<const std::string> labels);

// Appends those of `more` that `names` does not have yet.
void append_new(std::vector<std::string>& names, std::span<const std::string> more);

// The candidate that is fewest edits away, letter case aside. Empty without candidates.
std::string nearest(std::string_view name, std::span<const std::string> candidates);

// "unknown KIND 'NAME'; did you mean 'NEAREST'? Valid: ..."
std::string unknown_name(std::string_view kind, std::string_view name, std::span<const std::string> valid);

// "NAME must be a whole number from MIN to MAX, not 'GIVEN'"
std::string out_of_range(std::string_view name, std::uint64_t min, std::uint64_t max, std::string_view given);

// The shortest text that reads back as the same double; "NA" for NaN, "Inf" and "-Inf" as in R.
std::string exact_text(double value);

}  // namespace simrun
