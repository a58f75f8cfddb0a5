#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <vector>

#include "data/analysis_input.hpp"
#include "text/config_node.hpp"

namespace simrun::config {

// Values that take the place of the config's own.
struct AnalysisOverrides {
  std::optional<std::filesystem::path> data = {};
  std::optional<std::uint64_t> seed = {};
  // Saved indices to use in place of the config's own; every trial is then predicted.
  std::optional<std::filesystem::path> apply_index = {};
  std::vector<std::string> new_trials = {};  // their effects on the surrogate, as a paper prints them
};

using SavedIndexReader = std::function<std::vector<analysis::SavedIndex>(const std::filesystem::path&)>;

// Throws an InputError that names the place and the remedy.
data::AnalysisSpec read_analysis(const ConfigNode& root, const AnalysisOverrides& overrides,
                                 const SavedIndexReader& load_saved);

}  // namespace simrun::config
