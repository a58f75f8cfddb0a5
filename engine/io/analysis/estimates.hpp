#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "analysis/plan.hpp"
#include "io/config_node.hpp"

namespace simrun::io {

struct LoadedEstimates {
  std::filesystem::path file;
  std::size_t rows = 0;
  std::vector<analysis::Estimates> versions;  // one for each assumed correlation; at least one
  std::vector<std::string> notes;
};

// Reads the file that the config's `estimates` object names, or `file` in its place. The keys
// "contrast" and "same_scale" are left to the caller.
LoadedEstimates load_estimates(const ConfigNode& node, const std::optional<std::filesystem::path>& file);

}  // namespace simrun::io
