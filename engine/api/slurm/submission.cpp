#include "api/slurm/submission.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <fstream>

#include "api/slurm/slurm.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "store/posix_file.hpp"

namespace simrun::api {
namespace {

// Without append, a requeued job would erase its log. The signal gives warning of the time limit.
constexpr std::string_view kScriptStart = R"(#!/bin/sh
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@15
)";

// A line of the job list is "KIND JOB SHARDS FIRST_SHARD".
void record_job(const Submission& submission, std::string_view kind, const std::string& job,
                std::size_t first) {
  const store::PosixFile list(submission.job_list(), O_WRONLY | O_CREAT);
  list.write(list.size(), fmt::format("{} {} {} {}\n", kind, job, submission.shards, first));
  list.sync();
}

bool has_same_config(const Submission& submission) {
  const auto file = store::PosixFile::find(submission.config_file());
  return file && file->read(0, file->size()) == submission.config->resolved;
}

}  // namespace

std::filesystem::path Submission::folder() const { return shard_folder(out); }

std::string Submission::shard_script() const {
  std::vector<std::string> words = {program, "run", config_file()};
  words.insert(words.end(), run_options.begin(), run_options.end());
  if (reuses_out) words.insert(words.end(), {"--reuse", out});
  return fmt::format(R"({0}shard=$(($1 + SLURM_ARRAY_TASK_ID))
# Slurm signals only the script's own process, so simrun takes its place.
exec {1} \
  --shard "$shard/{2}" --out {3}/"$shard-of-{2}.h5"
)",
                     kScriptStart, slurm::shell_line(words), shards, slurm::shell_word(folder().string()));
}

std::string Submission::merge_script() const {
  return fmt::format("{}exec {}\n", kScriptStart,
                     slurm::shell_line({program, "merge", "--config", config_file(), "--shards",
                                        std::to_string(shards), "--out", out, folder()}));
}

ActiveJobs active_jobs(const Submission& submission) {
  ActiveJobs active;
  std::ifstream list(submission.job_list());
  if (!list) return active;
  const std::set<std::string> queued = slurm::queued_jobs();

  bool same_split = true;
  std::string kind;
  std::string job;
  for (std::size_t shards = 0, first = 0; list >> kind >> job >> shards >> first;) {
    if (kind == "merge" && queued.contains(job)) {
      active.merge = true;
      active.jobs.insert(job);
    }
    const std::string prefix = job + "_";
    for (auto task = queued.lower_bound(prefix); task != queued.end() && task->starts_with(prefix); ++task) {
      active.shards.insert(first + std::stoul(task->substr(prefix.size())));
      active.jobs.insert(job);
    }
    if (active.jobs.contains(job) && shards != submission.shards) same_split = false;
  }
  if (active.jobs.empty() || (same_split && has_same_config(submission))) return active;
  throw InputError(fmt::format("{} has jobs in the queue with {}; wait for them, or run: scancel {}",
                               submission.out.string(), same_split ? "another config" : "another --shards",
                               join(std::vector(active.jobs.begin(), active.jobs.end()), " ")));
}

void record_array(const Submission& submission, const std::string& job, std::size_t first_shard) {
  record_job(submission, "array", job, first_shard);
}

void record_merge(const Submission& submission, const std::string& job) {
  record_job(submission, "merge", job, 0);
}

}  // namespace simrun::api
