#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "core/findings.hpp"

namespace simrun::data {

// Rows that never reach the analysis: they have no trial, or a filter drops them.
struct DroppedRows {
  std::string reason;
  std::vector<std::size_t> lines;
  std::vector<std::string> whole_trials;  // the trials that this left without rows
};

// What became of a file's rows, be they participants or estimates. Each row that was read is dropped, is
// joined to another, or reaches the analysis, where an index either uses it or lists it as left out.
struct FileAccount {
  std::size_t rows_read = 0;
  std::vector<DroppedRows> dropped = {};
  std::size_t rows_joined = 0;          // by a "widen" step, or under "shared_control"
  std::vector<std::string> notes = {};  // sentences to print: how the file was read, what each step changed
  Findings findings = {};

  // Throws a std::logic_error unless these rows are all the others.
  void check_rest(std::size_t rows_analysed) const;
};

}  // namespace simrun::data
