#pragma once

#include <compare>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

// Slurm's commands, run without a shell.
namespace simrun::api::slurm {

// Text as one word of a POSIX shell, whatever it holds.
std::string shell_word(std::string_view text);
std::string shell_line(const std::vector<std::string>& words);

// The value of --output for a pattern such as "shard-%a.log" in a folder whose name is plain text.
std::string log_pattern(const std::string& folder, const std::string& pattern);

// A number means something only on its own cluster.
struct Job {
  std::string number;   // "123", or in the queue "123_4" for a task of an array
  std::string cluster;  // empty for the one that this node belongs to

  auto operator<=>(const Job&) const = default;
};

// Refuses, as an InputError, the user's options of sbatch that would undo a submission.
void check_sbatch_options(const std::vector<std::string>& options);

// The clusters among which sbatch will choose, given these options and the environment: "a,b", "all" or none.
std::string requested_clusters(const std::vector<std::string>& options);

struct SbatchReply {
  bool started = false;
  bool succeeded = false;
  std::optional<Job> job;  // it may have been queued even without this, and without success
};

// Takes sbatch's command line, with --parsable among it.
SbatchReply sbatch(const std::vector<std::string>& command);

// This user's pending and running jobs on those clusters.
std::set<Job> queued_jobs(const std::string& clusters);
// Those of them that run this script, as far as squeue tells.
std::set<Job> queued_jobs_running(const std::string& script, const std::string& clusters);

}  // namespace simrun::api::slurm
