#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "api/file_names.hpp"
#include "config/study_config.hpp"

namespace simrun::api {

enum class JobKind { array, merge };

// A study on Slurm. Its folder of shards also holds its config as submitted, its scripts, its logs and the
// numbers of its jobs.
struct Submission {
  config::SharedConfig config;
  std::filesystem::path program;
  std::filesystem::path out;  // absolute
  std::size_t shards = 0;
  bool reuses_out = false;                    // it holds replicates already
  std::vector<std::string> run_options = {};  // further options of `simrun run`

  std::filesystem::path folder() const;
  std::filesystem::path config_file() const { return submitted_config(out); }
  std::filesystem::path job_list() const { return folder() / "jobs.txt"; }
  std::filesystem::path script_file(JobKind kind) const {
    return folder() / (kind == JobKind::array ? "shard.sh" : "merge.sh");
  }

  // Its argument is the shard of array task 0.
  std::string shard_script() const;
  std::string merge_script() const;
};

}  // namespace simrun::api
