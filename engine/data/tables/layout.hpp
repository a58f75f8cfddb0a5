#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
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
};

// The header is the line, and the separator the one, that give the most of the requested names.
Layout find_layout(std::string_view head, std::span<const ColumnRequest> requests);

}  // namespace simrun::data
