#pragma once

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

// Takes sbatch's command line, with --parsable among it, and returns the job's number.
std::string submit(const std::vector<std::string>& command);

// This user's pending and running jobs, as "123", or "123_4" for each task of an array.
std::set<std::string> queued_jobs();

}  // namespace simrun::api::slurm
