#pragma once

#include <filesystem>
#include <vector>

#include "core/context.hpp"

namespace simrun::api {

struct ReportOptions {
  std::filesystem::path out;      // a folder
  std::filesystem::path program;  // simrun, which the figure scripts lie beside and call
  std::vector<double> thresholds = {};
};

struct ReportResult {
  int script_status = 0;  // an exit code of simrun's; the scripts have given the reason for a failure
  std::filesystem::path page = {};
  bool complete = true;  // false for a partial study
};

// Draws a study's results file, or the JSON of an analysis.
ReportResult report(const std::filesystem::path& file, const ReportOptions& options, Context& context);

}  // namespace simrun::api
