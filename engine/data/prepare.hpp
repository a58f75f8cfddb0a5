#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "data/data_spec.hpp"

namespace simrun::data {

// Rows that never reach the analysis: they have no trial, or a filter drops them.
struct DroppedRows {
  std::string reason;
  std::vector<std::size_t> lines;
  std::vector<std::string> whole_trials;  // the trials that this left without rows
};

struct PreparedTable {
  FileTable data;
  std::size_t rows_read = 0;
  std::vector<DroppedRows> dropped = {};
  std::vector<TiterPair> titers = {};
};

// Reads spec.file, runs the steps in order and drops the rows that have no trial. The table then has
// the columns in `wanted`, where a name may come more than once.
PreparedTable prepare_table(const DataSpec& spec, std::span<const ColumnRequest> wanted);

// The names of the file's columns, in its order, and then those that the steps add. Standard input is
// kept in spec.format, to be read again.
std::vector<std::string> column_names(DataSpec& spec);

}  // namespace simrun::data
