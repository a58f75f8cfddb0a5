#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "data/tables/table_file.hpp"

namespace simrun::data {

struct ColumnMatch {
  const ColumnRequest* request;
  std::size_t position;  // among the file's columns
};

// The columns to read. An exact name wins over one that differs in letter case or spacing.
// A name that is absent or ambiguous is an InputError that starts with `place`.
std::vector<ColumnMatch> match_columns(std::span<const std::string> names,
                                       std::span<const ColumnRequest> requests, const std::string& place);

}  // namespace simrun::data
