#pragma once

#include <cstddef>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "data/tables/table_file.hpp"

namespace simrun::data {

inline constexpr std::size_t kMaxTitleLines = 100;

// Where the table is in delimited text.
struct Layout {
  char separator = ',';
  std::vector<std::string> names;  // none when the text has no header
  std::size_t header_line = 0;
  std::size_t title_lines = 0;  // above the header, and not blank
  std::size_t body_offset = 0;
  std::size_t body_line = 0;
  bool row_names = false;  // R's write.table leaves the first column out of the header; `names` has it as ""
  std::vector<std::size_t> cuts = {};  // of aligned text; see aligned.hpp
  bool two_rows = false;               // the line above has a part of some names
};

// How many requested names a row holds. Where no row has any, the widest gives the best message.
using HeaderScore = std::pair<std::size_t, std::size_t>;

std::set<std::string> header_keys(std::span<const ColumnRequest> requests);
HeaderScore score_header(std::span<const std::string> names, const std::set<std::string>& wanted);

// The names under a row of groups, each of which spans the blanks to its right. "HR" under "PFS" is "PFS HR"
// if that is wanted, or if there is another "HR". A wanted name may also stand above a blank.
std::vector<std::string> names_under(std::span<const std::string> above, std::vector<std::string> names,
                                     const std::set<std::string>& wanted);

// The header is the line, and the separator the one, that give the most of the requested names.
Layout find_layout(std::string_view head, std::span<const ColumnRequest> requests);

}  // namespace simrun::data
