// The record of a study's jobs, which is what keeps a shard from being queued twice.
//
// A line is "KIND JOB SHARDS FIRST_SHARD", with JOB as "123" or "123;CLUSTER". Each call of sbatch is
// announced by a line with "?" for the number. If no number follows, as after a kill or a reply that timed
// out, the job is looked for in the queue by its script.
#pragma once

#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "api/slurm/slurm.hpp"
#include "api/slurm/submission.hpp"

namespace simrun::api {

// A study's earlier jobs that Slurm has not finished with.
struct ActiveJobs {
  std::set<std::string> numbers;
  std::string cluster;
  std::set<std::size_t> shards;
  bool merge = false;

  std::string cancel_command() const;
};

class JobList {
 public:
  // A list that is only looked at leaves its file as it is.
  JobList(const Submission& submission, bool only_look);

  // An InputError if they were submitted with another config or number of shards.
  ActiveJobs active_jobs() const;

  // Runs sbatch, which will choose among `clusters`. Whatever it queues is recorded, even if this throws.
  slurm::Job submit(const std::vector<std::string>& command, JobKind kind, std::size_t first_shard,
                    const std::string& clusters);

 private:
  struct Entry {
    JobKind kind;
    slurm::Job job;
    std::size_t shards;
    std::size_t first_shard;
  };

  void record(const Entry& entry);
  // Settles an announcement that is the last line.
  std::optional<slurm::Job> find_announced_job();

  const Submission& submission_;
  bool only_look_;
  std::vector<Entry> entries_;
};

}  // namespace simrun::api
