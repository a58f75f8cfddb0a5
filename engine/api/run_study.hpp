#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>

#include "config/study_config.hpp"
#include "core/context.hpp"
#include "core/machine.hpp"
#include "output/run_estimate.hpp"
#include "study/progress.hpp"

namespace simrun::api {

struct RunOptions {
  std::optional<std::filesystem::path> out = {};  // by default as in api/file_names.hpp
  std::optional<study::Shard> shard = {};
  std::size_t threads = default_threads();
  double time_limit = kInfinity;  // in seconds
  double commit_seconds = 5;
  bool overwrite = false;
  std::optional<std::filesystem::path> reuse = {};  // a results file to copy replicates from
};

struct RunResult {
  std::filesystem::path file;
  bool finished = false;  // false if it was stopped; the same call then resumes
  double seconds = 0;
};

// Runs, resumes or extends a study.
RunResult run_study(const config::SharedConfig& config, const RunOptions& options, Context& context);

// What that call would need. It writes nothing.
output::RunEstimate estimate_run(const config::SharedConfig& config, const RunOptions& options,
                                 Context& context);

}  // namespace simrun::api
