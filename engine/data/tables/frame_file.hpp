// A data frame as the R and Python packages hand it over, with every digit and every type intact.
//
// Texts are UTF-8 and end in a zero byte. First come kFrameMagic, the counts of rows and columns, and the
// columns' names. Each column is then its kind, its count of levels, those levels, and one little-endian
// double for each row, NaN where missing. The kinds are "number"; "text" and "factor", whose values count
// levels from 0; "days" and "seconds" since 1970; "duration", in days; and "other", which has no values and
// cannot be used.
//
// Two more kinds are not columns, but tell of the next one. The levels of "labels" are the column's
// description, and then each code and its label; it has no values. The one level of "zone" is a time zone,
// and its values are that zone's seconds ahead of UTC.
#pragma once

#include <span>
#include <string_view>

#include "data/tables/table_file.hpp"

namespace simrun::data {

inline constexpr std::string_view kFrameMagic = "simrun frame 1";

void read_frame(std::string_view bytes, std::span<const ColumnRequest> requests, FileTable& out);

}  // namespace simrun::data
