#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "api/cell_choice.hpp"
#include "core/context.hpp"
#include "core/machine.hpp"

namespace simrun::api {

struct ReportOptions {
  std::filesystem::path out;      // a folder
  std::filesystem::path program;  // simrun, which the figure scripts lie beside
  // For a study, as in SummaryOptions.
  CellChoice cells = {};
  std::vector<double> thresholds = {};
  std::vector<std::string> comparisons = {};
  std::vector<std::filesystem::path> with = {};
  std::string axis = {};                    // the factor on a study's horizontal axes; empty for the default
  std::size_t threads = default_threads();  // figures drawn at once
};

struct ReportResult {
  int script_status = 0;  // an exit code of simrun's; the scripts have given the reason for a failure
  std::filesystem::path page = {};
  bool complete = true;  // false for a partial study
};

// Draws a study's results file, or the JSON of an analysis.
ReportResult report(const std::filesystem::path& file, const ReportOptions& options, Context& context);

}  // namespace simrun::api
