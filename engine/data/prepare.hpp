#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "data/data_spec.hpp"
#include "data/file_account.hpp"

namespace simrun::data {

struct PreparedTable {
  FileTable data;
  FileAccount account = {};  // its notes are still in `data`
  std::vector<TiterPair> titers = {};
};

// Looks at the rows that a filter meets, before it drops any.
using FilterCheck = std::function<Findings(const FileTable& rows, const formula::Expression& filter,
                                           const std::vector<bool>& kept)>;

// Reads spec.file, runs the steps in order and drops the rows that have no trial. The table then has
// the columns in `wanted`, where a name may come more than once. What a row holds that a filter drops is no
// error.
PreparedTable prepare_table(const DataSpec& spec, std::span<const ColumnRequest> wanted,
                            const FilterCheck& check = {});

// The same for a table that has been read.
PreparedTable run_steps_on(FileTable data, const DataSpec& spec, std::span<const ColumnRequest> wanted = {},
                           const FilterCheck& check = {});

// The names of the file's columns, in its order, and then those that the steps add. Standard input is
// kept in spec.format, to be read again.
std::vector<std::string> column_names(DataSpec& spec);

}  // namespace simrun::data
