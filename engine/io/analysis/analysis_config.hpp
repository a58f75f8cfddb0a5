#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <variant>

#include "analysis/analysis.hpp"
#include "io/analysis/estimates.hpp"
#include "io/data/load_trials.hpp"

namespace simrun::io {

// From the command line.
struct AnalysisOverrides {
  std::optional<std::filesystem::path> data = {};
  std::optional<std::uint64_t> seed = {};
  // Saved indices to use in place of the config's own; every trial is then predicted.
  std::optional<std::filesystem::path> apply_index = {};
};

// A config and the file that it names, read and checked.
struct AnalysisInput {
  std::string title;
  std::filesystem::path file;
  analysis::Plan plan;
  std::variant<LoadedTrials, LoadedEstimates> loaded;

  const LoadedTrials* participants() const { return std::get_if<LoadedTrials>(&loaded); }
  const LoadedEstimates* estimates() const { return std::get_if<LoadedEstimates>(&loaded); }
};

// Throws an InputError that names the place and the remedy.
AnalysisInput load_analysis(const std::filesystem::path& config, const AnalysisOverrides& overrides = {});

}  // namespace simrun::io
