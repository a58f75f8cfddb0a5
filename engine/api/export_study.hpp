#pragma once

#include <filesystem>
#include <optional>
#include <ostream>

#include "core/context.hpp"

namespace simrun::api {

struct ExportOptions {
  bool trials = false;  // each simulated trial's effects, in place of the estimates
  std::optional<std::filesystem::path> snapshot = {};  // one HDF5 file, in place of the CSV
  bool overwrite = false;
};

// Writes what is committed, and returns whether that is the whole study.
bool export_study(const std::filesystem::path& file, const ExportOptions& options, std::ostream& csv,
                  Context& context);

}  // namespace simrun::api
