#pragma once

#include <cstddef>
#include <filesystem>
#include <set>
#include <string>
#include <vector>

#include "api/file_names.hpp"
#include "config/study_config.hpp"

namespace simrun::api {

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

  // Its argument is the shard of array task 0.
  std::string shard_script() const;
  std::string merge_script() const;
};

// Its earlier jobs that Slurm has not finished with.
struct ActiveJobs {
  std::set<std::string> jobs;
  std::set<std::size_t> shards;
  bool merge = false;
};

// An InputError if they were submitted with another config or number of shards.
ActiveJobs active_jobs(const Submission& submission);

void record_array(const Submission& submission, const std::string& job, std::size_t first_shard);
void record_merge(const Submission& submission, const std::string& job);

}  // namespace simrun::api
