// What the display format of a variable says about its numbers.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "data/tables/dates.hpp"
#include "data/tables/stat_file.hpp"

namespace simrun::data {

// None unless the format shows a date, or a date with a time.
std::optional<Clock> clock_of_format(StatFormat program, std::string_view format);

// In capitals, without the width and the decimals: ARMF for "armf8.".
std::string format_name(std::string_view format);

// Whether a format of this name could be in a user's catalog, and is not one of SAS's usual own.
bool may_be_in_catalog(const std::string& name);

}  // namespace simrun::data
