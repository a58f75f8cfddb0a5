// Text whose columns are lined up with spaces, as R, SAS and Stata print a table. A cell may then be
// blank, or hold spaces without quotes.
#pragma once

#include <cstddef>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "data/tables/records.hpp"

namespace simrun::data {

// Where each column but the first starts, in characters from the left. None if the text is not
// aligned. `wanted` holds the header keys of columns that are known to exist.
std::vector<std::size_t> find_column_cuts(std::string_view header, std::string_view body,
                                          const std::set<std::string>& wanted);

// Splits one line, without its end. False, with `fields` unchanged, if a cut falls inside a word.
bool split_at_cuts(std::string_view line, std::span<const std::size_t> cuts, std::vector<Field>& fields);

}  // namespace simrun::data
