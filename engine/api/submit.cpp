#include "api/submit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "api/slurm/slurm.hpp"
#include "api/slurm/submission.hpp"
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

constexpr const char* kShardScript = "shard.sh";
constexpr const char* kMergeScript = "merge.sh";

void check_sbatch_options(const CommandLine& options) {
  for (const std::string& option : options) {
    for (const std::string_view own : {"--array", "-a", "--wrap"}) {
      if (!option.starts_with(own)) continue;
      throw InputError(
          fmt::format("submit sets what the sbatch option {} would; leave it out (--shards and "
                      "--at-once shape the array)",
                      quote(option)));
    }
  }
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
  Submitter(const Submission& submission, const SubmitOptions& options, std::ostream& receipt)
      : submission_(submission), options_(options), receipt_(receipt) {}

  void write_files() const {
    if (!options_.dry_run) write_file(submission_.config_file(), submission_.config->resolved);
    write_file(submission_.folder() / kShardScript, submission_.shard_script());
    write_file(submission_.folder() / kMergeScript, submission_.merge_script());
  }

  // Slurm limits a task's number, not the count of tasks, so later shards go in further arrays with an
  // offset.
  std::set<std::string> submit_arrays(const std::set<std::size_t>& shards) const {
    const std::size_t size = options_.array_size;
    const auto at_once = options_.at_once;
    std::map<std::size_t, std::set<std::size_t>> arrays;
    for (const std::size_t shard : shards) arrays[shard - shard % size].insert(shard % size);

    std::set<std::string> jobs;
    for (const auto& [first, tasks] : arrays) {
      const std::string array =
          "--array=" + output::array_list(tasks) + (at_once ? fmt::format("%{}", *at_once) : "");
      const std::string log = first == 0 ? "shard-%a.log" : fmt::format("shard-{}+%a.log", first);
      const auto job = sbatch("", log, {array, submission_.folder() / kShardScript, std::to_string(first)});
      jobs.insert(job.value_or(fmt::format("ARRAY{}", jobs.size() + 1)));
      if (!job) continue;
      record_array(submission_, *job, first);
      receipt_ << fmt::format("job {}: {}{}\n", *job, array,
                              first == 0 ? "" : fmt::format(", counted from shard {}", first));
    }
    return jobs;
  }

  // After any end, not only success, so that what is missing gets reported and the rest is in one file.
  void submit_merge(const std::set<std::string>& after) const {
    CommandLine last = {submission_.folder() / kMergeScript};
    if (!after.empty()) {
      last.insert(last.begin(),
                  "--dependency=afterany:" + join(CommandLine(after.begin(), after.end()), ":"));
    }
    if (const auto job = sbatch("-merge", "merge.log", last)) {
      record_merge(submission_, *job);
      receipt_ << fmt::format("job {}: merge into {}\n", *job, submission_.out.string());
    }
  }

 private:
  void write_file(const fs::path& file, const std::string& text) const {
    if (!options_.dry_run) return store::write_whole_file(file, text);
    receipt_ << fmt::format("# {}\n{}\n", quote(file.filename().string()), text);
  }

  // The user's options override those before them.
  std::optional<std::string> sbatch(std::string_view role, const std::string& log,
                                    const CommandLine& last) const {
    CommandLine words = {"sbatch", "--parsable",
                         fmt::format("--job-name={}{}", submission_.config->study.name, role),
                         "--output=" + slurm::log_pattern(submission_.folder().string(), log)};
    words.insert(words.end(), options_.sbatch_options.begin(), options_.sbatch_options.end());
    words.insert(words.end(), last.begin(), last.end());
    if (!options_.dry_run) return slurm::submit(words);
    receipt_ << fmt::format("{}\n", slurm::shell_line(words));
    return std::nullopt;
  }

  const Submission& submission_;
  const SubmitOptions& options_;
  std::ostream& receipt_;
};

}  // namespace

void submit(const config::SharedConfig& config, const SubmitOptions& options, std::ostream& receipt,
            Context& context) try {
  const Context::Scope scope(context);
  check_sbatch_options(options.sbatch_options);
  Submission submission{.config = config,
                        .program = options.program,
                        .out = fs::absolute(options.out.value_or(default_results_file(config->study))),
                        .shards = options.shards,
                        .run_options = options.run_options};

  std::optional<store::WriterLock> only_submitter;
  if (!options.dry_run) only_submitter.emplace(submission.job_list());
  // The queue is read before the files, so that a task which ends in between is not taken for lost.
  const ActiveJobs active = active_jobs(submission);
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
  const Submitter submitter(submission, options, receipt);
  submitter.write_files();
  std::set<std::string> awaited = submitter.submit_arrays(shards);
  awaited.insert(active.jobs.begin(), active.jobs.end());
  submitter.submit_merge(awaited);
} catch (const store::OtherStudy& error) {
  throw InputError(
      fmt::format("{}; undo the change, choose another --out, or delete that file", error.what()));
}

}  // namespace simrun::api
