#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>

#include "analysis/analysis.hpp"
#include "config/analysis_config.hpp"
#include "core/context.hpp"
#include "core/machine.hpp"

namespace simrun::api {

struct AnalyzeOptions {
  config::AnalysisOverrides overrides = {};
  std::optional<std::filesystem::path> save_index = {};
  std::size_t threads = default_threads();
};

struct AnalysisResult {
  data::AnalysisInput input;
  analysis::Analysis analysis;
  std::string save_failure;  // not thrown, which would lose the analysis too
};

// The config comes from ConfigNode::load or ConfigNode::parse.
AnalysisResult analyze(const ConfigNode& config, const AnalyzeOptions& options, Context& context);

}  // namespace simrun::api
