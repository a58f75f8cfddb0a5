#include "api/submit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "api/slurm/job_list.hpp"
#include "api/slurm/slurm.hpp"
#include "api/slurm/submission.hpp"
#include "api/stored_truth.hpp"
#include "core/text.hpp"
#include "output/shard_list.hpp"
#include "store/compatibility.hpp"
#include "store/merge.hpp"
#include "store/whole_file.hpp"
#include "store/writer_lock.hpp"

namespace simrun::api {
namespace {

namespace fs = std::filesystem;
using CommandLine = std::vector<std::string>;

// A job can wait only for jobs on its own cluster, so new ones must join those in the queue.
void require_same_cluster(const ActiveJobs& active, const std::string& requested) {
  if (active.numbers.empty() || requested.empty()) return;
  if (!active.cluster.empty() &&
      (requested == "all" || ("," + requested + ",").find("," + active.cluster + ",") != std::string::npos))
    return;
  throw InputError(
      fmt::format("this study has jobs in the queue of {}, and --clusters is {}; submit as before, wait for "
                  "them, or run: {}",
                  active.cluster.empty() ? "the local cluster" : quote(active.cluster), quote(requested),
                  active.cancel_command()));
}

// Those that own a replicate which is neither in the merged file nor in their own.
std::set<std::size_t> unfinished_shards(const Submission& submission, const store::Collection& merged) {
  std::map<std::size_t, std::vector<study::Job>> owed;
  merged.for_each_missing(submission.shards,
                          [&](study::Job job, std::size_t shard) { owed[shard].push_back(job); });

  for (const fs::path& file : store::results_files_in(submission.folder())) {
    // Any file here that the merge would refuse is refused now, before the wait in the queue.
    store::Sources sources = store::require_sources(file);
    const study::Shard shard = sources.front()->header().shard;
    const store::Collection stored({submission.config}, std::move(sources));
    const auto is_done = [&](study::Job job) {
      const study::CellProgress cell = stored.progress()[job.cell];
      return stored.study().precision ? cell.done == cell.planned : stored.has(job);
    };
    const auto debt = owed.find(shard.index);
    if (debt != owed.end() && std::ranges::all_of(debt->second, is_done)) owed.erase(debt);
  }
  std::set<std::size_t> unfinished;
  for (const auto& debt : owed) unfinished.insert(debt.first);
  return unfinished;
}

// Calls sbatch, or under --dry-run prints what it would have been told.
class Submitter {
 public:
  Submitter(const Submission& submission, const SubmitOptions& options, JobList& jobs, std::string cluster,
            std::ostream& receipt)
      : submission_(submission),
        options_(options),
        jobs_(jobs),
        cluster_(std::move(cluster)),
        receipt_(receipt) {}

  void write_files() const {
    if (!options_.dry_run) write_file(submission_.config_file(), submission_.config->resolved);
    write_file(submission_.script_file(JobKind::array), submission_.shard_script());
    write_file(submission_.script_file(JobKind::merge), submission_.merge_script());
  }

  // Slurm limits a task's number, not the count of tasks, so later shards go in further arrays with an
  // offset.
  std::set<std::string> submit_arrays(const std::set<std::size_t>& shards) {
    const std::size_t size = options_.array_size;
    const auto at_once = options_.at_once;
    std::map<std::size_t, std::set<std::size_t>> arrays;
    for (const std::size_t shard : shards) arrays[shard - shard % size].insert(shard % size);

    std::set<std::string> jobs;
    for (const auto& [first, tasks] : arrays) {
      const std::string array =
          "--array=" + output::array_list(tasks) + (at_once ? fmt::format("%{}", *at_once) : "");
      const std::string log = first == 0 ? "shard-%a.log" : fmt::format("shard-{}+%a.log", first);
      const auto job = sbatch(JobKind::array, first, log,
                              {array, submission_.script_file(JobKind::array), std::to_string(first)});
      jobs.insert(job.value_or(fmt::format("ARRAY{}", jobs.size() + 1)));
      if (!job) continue;
      receipt_ << fmt::format("job {}: {}{}\n", *job, array,
                              first == 0 ? "" : fmt::format(", counted from shard {}", first));
    }
    return jobs;
  }

  // After any end, not only success, so that what is missing gets reported and the rest is in one file.
  void submit_merge(const std::set<std::string>& after) {
    CommandLine last = {submission_.script_file(JobKind::merge)};
    if (!after.empty()) {
      last.insert(last.begin(),
                  "--dependency=afterany:" + join(CommandLine(after.begin(), after.end()), ":"));
    }
    if (const auto job = sbatch(JobKind::merge, 0, "merge.log", last)) {
      receipt_ << fmt::format("job {}: merge into {}\n", *job, submission_.out.string());
    }
  }

 private:
  void write_file(const fs::path& file, const std::string& text) const {
    if (!options_.dry_run) return store::write_whole_file(file, text);
    receipt_ << fmt::format("# {}\n{}\n", quote(file.filename().string()), text);
  }

  // The user's options override those before them.
  std::optional<std::string> sbatch(JobKind kind, std::size_t first_shard, const std::string& log,
                                    const CommandLine& last) {
    CommandLine words = {"sbatch", "--parsable",
                         fmt::format("--job-name={}{}", submission_.config->study.name,
                                     kind == JobKind::merge ? "-merge" : ""),
                         "--output=" + slurm::log_pattern(submission_.folder().string(), log)};
    words.insert(words.end(), options_.sbatch_options.begin(), options_.sbatch_options.end());
    if (!cluster_.empty()) words.push_back("--clusters=" + cluster_);
    const std::string clusters = slurm::requested_clusters(words);
    words.insert(words.end(), last.begin(), last.end());
    if (!options_.dry_run) {
      const slurm::Job job = jobs_.submit(words, kind, first_shard, clusters);
      cluster_ = job.cluster;
      return job.number;
    }
    receipt_ << fmt::format("{}\n", slurm::shell_line(words));
    return std::nullopt;
  }

  const Submission& submission_;
  const SubmitOptions& options_;
  JobList& jobs_;
  std::string cluster_;  // where the study's other jobs are
  std::ostream& receipt_;
};

}  // namespace

void submit(const config::SharedConfig& config, const SubmitOptions& options, std::ostream& receipt,
            Context& context) try {
  const Context::Scope scope(context);
  slurm::check_sbatch_options(options.sbatch_options);
  Submission submission{.config = config,
                        .program = options.program,
                        .out = fs::absolute(options.out.value_or(default_results_file(config->study))),
                        .shards = options.shards,
                        .run_options = options.run_options};

  submission.config = with_stored_truth(config, kindred_files(submission.out));

  std::optional<store::WriterLock> only_submitter;
  if (!options.dry_run) only_submitter.emplace(submission.job_list());
  // The queue is read before the files, so that a task which ends in between is not taken for lost.
  JobList jobs(submission, options.dry_run);
  const ActiveJobs active = jobs.active_jobs();
  const store::Collection merged({submission.config}, store::open_sources(submission.out));
  if (merged.complete()) {
    receipt << fmt::format("nothing to submit: {} is complete\n", submission.out.string());
    return;
  }
  submission.reuses_out = study::total(merged.progress()).done > 0;

  std::set<std::size_t> shards = unfinished_shards(submission, merged);
  std::erase_if(shards, [&](std::size_t shard) { return active.shards.contains(shard); });
  if (shards.empty() && active.merge) {
    receipt << "nothing to submit: all that is missing is in the queue\n";
    return;
  }
  require_same_cluster(active, slurm::requested_clusters(options.sbatch_options));
  Submitter submitter(submission, options, jobs, active.cluster, receipt);
  submitter.write_files();
  std::set<std::string> awaited = submitter.submit_arrays(shards);
  awaited.insert(active.numbers.begin(), active.numbers.end());
  submitter.submit_merge(awaited);
} catch (const store::OtherStudy& error) {
  throw InputError(
      fmt::format("{}; undo the change, choose another --out, or move that file aside", error.what()));
}

}  // namespace simrun::api
