#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "config/study_config.hpp"
#include "core/context.hpp"

namespace simrun::api {

struct SubmitOptions {
  std::filesystem::path program;  // the simrun that the jobs run
  std::size_t shards = 1;
  std::optional<std::filesystem::path> out = {};
  std::size_t array_size = 1000;
  std::optional<std::size_t> at_once = {};
  std::vector<std::string> run_options = {};  // further options of `simrun run`
  std::vector<std::string> sbatch_options = {};
  bool dry_run = false;
};

// Queues the unfinished shards and a merge on Slurm. Each job is written to `receipt` once it is queued, so a
// later failure hides none. A dry run writes the scripts and commands there instead.
void submit(const config::SharedConfig& config, const SubmitOptions& options, std::ostream& receipt,
            Context& context);

}  // namespace simrun::api
