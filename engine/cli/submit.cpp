#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>

#include "cli/commands.hpp"
#include "cli/missing_shards.hpp"
#include "cli/slurm.hpp"
#include "cli/study_options.hpp"
#include "cli/submission.hpp"
#include "core/text.hpp"
#include "io/store/compatibility.hpp"
#include "io/store/merge.hpp"
#include "io/store/writer_lock.hpp"

namespace simrun::cli {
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
std::set<std::size_t> unfinished_shards(const Submission& submission, const io::Collection& merged) {
  std::map<std::size_t, std::vector<study::Job>> owed;
  merged.for_each_missing(submission.shards,
                          [&](study::Job job, std::size_t shard) { owed[shard].push_back(job); });

  for (const fs::path& file : io::results_files_in(submission.folder())) {
    // Any file here that the merge would refuse is refused now, before the wait in the queue.
    io::Sources sources = io::require_sources(file);
    const study::Shard shard = sources.front()->header().shard;
    const io::Collection stored({submission.config}, std::move(sources));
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
  Submitter(const Submission& submission, const Arguments& arguments)
      : submission_(submission), arguments_(arguments), dry_run_(arguments.has("--dry-run")) {}

  void write_files() const {
    if (!dry_run_) write_file(submission_.config_file(), submission_.config->resolved);
    write_file(submission_.folder() / kShardScript, submission_.shard_script());
    write_file(submission_.folder() / kMergeScript, submission_.merge_script());
  }

  // Slurm limits a task's number, not the count of tasks, so later shards go in further arrays with an
  // offset.
  std::set<std::string> submit_arrays(const std::set<std::size_t>& shards) const {
    const std::size_t size = arguments_.integer("--array-size", 1, kMaxShards).value_or(1000);
    const auto at_once = arguments_.integer("--at-once", 1, kMaxShards);
    std::map<std::size_t, std::set<std::size_t>> arrays;
    for (const std::size_t shard : shards) arrays[shard - shard % size].insert(shard % size);

    std::set<std::string> jobs;
    for (const auto& [first, tasks] : arrays) {
      const std::string array =
          "--array=" + array_list(tasks) + (at_once ? fmt::format("%{}", *at_once) : "");
      const std::string log = first == 0 ? "shard-%a.log" : fmt::format("shard-{}+%a.log", first);
      const auto job = sbatch("", log, {array, submission_.folder() / kShardScript, std::to_string(first)});
      jobs.insert(job.value_or(fmt::format("ARRAY{}", jobs.size() + 1)));
      if (!job) continue;
      record_array(submission_, *job, first);
      fmt::print("job {}: {}{}\n", *job, array,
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
      fmt::print("job {}: merge into {}\n", *job, submission_.out.string());
    }
  }

 private:
  void write_file(const fs::path& file, const std::string& text) const {
    if (dry_run_) return fmt::print("# {}\n{}\n", quote(file.filename().string()), text);
    const io::ScratchFile scratch(io::companion(file, ".tmp"));
    io::PosixFile(scratch.path(), O_WRONLY | O_CREAT).write(0, text);
    scratch.replace(file);
  }

  // The user's options override those before them.
  std::optional<std::string> sbatch(std::string_view role, const std::string& log,
                                    const CommandLine& last) const {
    CommandLine words = {"sbatch", "--parsable",
                         fmt::format("--job-name={}{}", submission_.config->study.name, role),
                         "--output=" + slurm::log_pattern(submission_.folder().string(), log)};
    words.insert(words.end(), arguments_.passed_on().begin(), arguments_.passed_on().end());
    words.insert(words.end(), last.begin(), last.end());
    if (!dry_run_) return slurm::submit(words);
    fmt::print("{}\n", slurm::shell_line(words));
    return std::nullopt;
  }

  const Submission& submission_;
  const Arguments& arguments_;
  bool dry_run_;
};

Exit submit_study(const Arguments& arguments) try {
  check_sbatch_options(arguments.passed_on());
  Submission submission{
      chosen_study(arguments), {}, arguments.integer("--shards", 1, kMaxShards).value_or(1)};
  submission.out = fs::absolute(chosen_output(arguments, submission.config->study));
  if (arguments.has("--simd")) submission.run_options = {"--simd", arguments.text("--simd")};

  std::optional<io::WriterLock> only_submitter;
  if (!arguments.has("--dry-run")) only_submitter.emplace(submission.job_list());
  // The queue is read before the files, so that a task which ends in between is not taken for lost.
  const ActiveJobs active = active_jobs(submission);
  const io::Collection merged({submission.config}, io::open_sources(submission.out));
  if (merged.complete()) {
    fmt::print("nothing to submit: {} is complete\n", submission.out.string());
    return Exit::done;
  }
  submission.reuses_out = study::total(merged.progress()).done > 0;

  std::set<std::size_t> shards = unfinished_shards(submission, merged);
  std::erase_if(shards, [&](std::size_t shard) { return active.shards.contains(shard); });
  if (shards.empty() && active.merge) {
    fmt::print("nothing to submit: all that is missing is in the queue\n");
    return Exit::done;
  }
  const Submitter submitter(submission, arguments);
  submitter.write_files();
  std::set<std::string> awaited = submitter.submit_arrays(shards);
  awaited.insert(active.jobs.begin(), active.jobs.end());
  submitter.submit_merge(awaited);
  return Exit::done;
} catch (const io::OtherStudy& error) {
  throw InputError(
      fmt::format("{}; undo the change, choose another --out, or delete that file", error.what()));
}

}  // namespace

Command submit_command() {
  return {
      .name = "submit",
      .summary = "Run a study on Slurm, as an array of shards and a merge job",
      .details =
          "Shards, scripts and logs go in the folder NAME.h5.shards beside the results file. The same "
          "command again submits only the shards that are unfinished and not in the queue, and they "
          "resume. Words after -- go to sbatch, for the array and the merge job alike.",
      .operands = {study_operand()},
      .options = {{.name = "--shards", .value = "K", .help = "The number of array tasks", .required = true},
                  out_option(),
                  replicates_option(),
                  seed_option(),
                  {"--at-once", "N", "Run at most N tasks of an array at a time"},
                  {"--array-size", "N", "Tasks in one array, within the site's MaxArraySize (default: 1000)"},
                  {"--dry-run", "", "Print the scripts and the sbatch commands, and submit nothing"}},
      .passes_on = "SBATCH_OPTIONS",
      .examples = {"simrun submit configs/vaccine.json --shards 20 -- --time=30 --cpus-per-task=4",
                   "simrun submit configs/vaccine.json --shards 20 --dry-run"},
      .run = submit_study};
}

}  // namespace simrun::cli
