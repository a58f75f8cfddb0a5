#include "api/slurm/job_list.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <sstream>
#include <stdexcept>

#include "core/context.hpp"
#include "core/error.hpp"
#include "store/posix_file.hpp"

namespace simrun::api {
namespace {

constexpr const char* kAnnounced = "?";
constexpr const char* kNotQueued = "none";

std::string text_if_there(const std::filesystem::path& path) {
  const auto file = store::PosixFile::find(path);
  return file ? file->read(0, file->size()) : "";
}

// The job that a task of an array belongs to.
slurm::Job whole_job(const slurm::Job& task) {
  return {task.number.substr(0, task.number.find('_')), task.cluster};
}

}  // namespace

JobList::JobList(const Submission& submission, bool only_look)
    : submission_(submission), only_look_(only_look) {
  std::istringstream lines(text_if_there(submission.job_list()));
  // A last line without its end was torn by a full disk.
  for (std::string line; std::getline(lines, line) && !lines.eof();) {
    std::string kind;
    std::string job;
    Entry entry{};
    if (!(std::istringstream(line) >> kind >> job >> entry.shards >> entry.first_shard)) continue;
    const std::size_t end = job.find(';');
    entry.kind = kind == "merge" ? JobKind::merge : JobKind::array;
    entry.job = {job.substr(0, end), end == std::string::npos ? "" : job.substr(end + 1)};
    entries_.push_back(entry);
  }
  if (const auto job = find_announced_job()) {
    Context::current().warn(
        fmt::format("found job {}, which an earlier submit queued without learning its number", job->number));
  }
}

void JobList::record(const Entry& entry) {
  entries_.push_back(entry);
  if (only_look_) return;
  const store::PosixFile list(submission_.job_list(), O_RDWR | O_CREAT);
  const std::size_t whole_lines = list.read(0, list.size()).rfind('\n') + 1;
  list.truncate(whole_lines);
  list.write(whole_lines, fmt::format("{} {}{}{} {} {}\n", entry.kind == JobKind::merge ? "merge" : "array",
                                      entry.job.number, entry.job.cluster.empty() ? "" : ";",
                                      entry.job.cluster, entry.shards, entry.first_shard));
  list.sync();
}

std::optional<slurm::Job> JobList::find_announced_job() {
  if (entries_.empty() || entries_.back().job.number != kAnnounced) return std::nullopt;
  Entry entry = entries_.back();
  std::optional<slurm::Job> newest;
  for (const slurm::Job& task :
       slurm::queued_jobs_running(submission_.script_file(entry.kind), entry.job.cluster)) {
    const slurm::Job job = whole_job(task);
    if ((job != task) != (entry.kind == JobKind::array)) continue;
    if (std::ranges::count(entries_, job, &Entry::job) > 0) continue;
    if (!newest || std::stoull(job.number) > std::stoull(newest->number)) newest = job;
  }
  // Otherwise the announcement stands: a slow controller may yet queue the job.
  if (!newest) return std::nullopt;
  entry.job = *newest;
  record(entry);
  return newest;
}

slurm::Job JobList::submit(const std::vector<std::string>& command, JobKind kind, std::size_t first_shard,
                           const std::string& clusters) {
  // An announcement for a cluster that does not exist could never be settled.
  if (!clusters.empty()) slurm::queued_jobs(clusters);
  const auto note = [&](const slurm::Job& job) { record({kind, job, submission_.shards, first_shard}); };
  note({kAnnounced, clusters});
  const slurm::SbatchReply reply = slurm::sbatch(command);
  if (!reply.started) {
    note({kNotQueued, ""});
    throw std::runtime_error(
        "cannot run sbatch; submit from a Slurm login node, or see the scripts with --dry-run");
  }
  if (reply.job) note(*reply.job);
  const std::optional<slurm::Job> job = reply.job ? reply.job : find_announced_job();
  if (job && reply.succeeded) return *job;
  if (reply.succeeded) {
    throw std::runtime_error(
        "sbatch gave no job number, and the queue shows no new job of this study; check the "
        "options after --, and submit again");
  }
  throw std::runtime_error(
      fmt::format("sbatch failed{}; once its complaint above is met, submit again",
                  job ? fmt::format(", though job {} was queued and is recorded", job->number) : ""));
}

ActiveJobs JobList::active_jobs() const {
  ActiveJobs active;
  bool same_split = true;
  std::map<std::string, std::set<slurm::Job>> queues;
  for (const Entry& entry : entries_) {
    const auto& [number, cluster] = entry.job;
    if (number == kAnnounced || number == kNotQueued) continue;
    if (!queues.contains(cluster)) queues[cluster] = slurm::queued_jobs(cluster);
    for (const slurm::Job& task : queues[cluster]) {
      if (whole_job(task).number != number) continue;
      active.numbers.insert(number);
      active.cluster = cluster;
      active.merge |= entry.kind == JobKind::merge;
      if (entry.kind == JobKind::array && task.number != number)
        active.shards.insert(entry.first_shard + std::stoul(task.number.substr(number.size() + 1)));
      same_split &= entry.shards == submission_.shards;
    }
  }
  if (active.numbers.empty() ||
      (same_split && text_if_there(submission_.config_file()) == submission_.config->resolved)) {
    return active;
  }
  throw InputError(fmt::format("{} has jobs in the queue with {}; wait for them, or run: {}",
                               submission_.out.string(), same_split ? "another config" : "another --shards",
                               active.cancel_command()));
}

std::string ActiveJobs::cancel_command() const {
  std::vector<std::string> words = {"scancel"};
  if (!cluster.empty()) words.push_back("--clusters=" + cluster);
  words.insert(words.end(), numbers.begin(), numbers.end());
  return slurm::shell_line(words);
}

}  // namespace simrun::api
