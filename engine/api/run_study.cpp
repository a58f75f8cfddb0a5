#include "api/run_study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>

#include "api/file_names.hpp"
#include "api/run_needs.hpp"
#include "api/stored_truth.hpp"
#include "core/text.hpp"
#include "store/compatibility.hpp"
#include "store/output.hpp"
#include "store/results_file.hpp"
#include "study/revision.hpp"
#include "study/simulator.hpp"
#include "text/units.hpp"

namespace simrun::api {
namespace {

// A run that is told to stop must do so within seconds, so it leaves a larger study in its journal.
constexpr double kQuickConsolidationBytes = 20e6;

struct RunRequest {
  RunRequest(const config::SharedConfig& config, const RunOptions& given, Context& told)
      : options(given),
        context(told),
        header{config, options.shard.value_or(study::Shard())},
        file(options.out.value_or(default_results_file(study()))),
        workforce(affordable_workforce(study(), options.threads)) {
    if (options.shard && !options.out) file = shard_file(file, header.shard);
    if (!options.overwrite) kindred = kindred_files(file);
    if (options.reuse) kindred.insert(kindred.begin() + (kindred.empty() ? 0 : 1), *options.reuse);
    header.config = with_stored_truth(config, kindred);
    if (!options.reuse) return;
    try {
      reusable.emplace(header, store::require_sources(*options.reuse), store::Collection::Surplus::ignore);
    } catch (const store::OtherStudy& error) {
      throw InputError(fmt::format("--reuse: {}; leave the option out", error.what()));
    }
    if (is_outdated(reusable->sources().front()->study()))
      context.warn(fmt::format("--reuse: {}; they are recomputed as they are copied", study::kRevisionNote));
  }

  const study::Study& study() const { return header.config->study; }
  bool out_of_time() const { return stopwatch.seconds() >= options.time_limit; }

  Stopwatch stopwatch;
  const RunOptions& options;
  Context& context;
  store::Header header;
  std::filesystem::path file;
  std::vector<std::filesystem::path> kindred;  // files that may hold the same study
  study::Workforce workforce;
  std::optional<store::Collection> reusable;
};

// Tells the context how far a run is, weighing each replicate by its modelled cost.
class ReplicateTally {
 public:
  explicit ReplicateTally(const RunRequest& request)
      : context_(request.context),
        costs_(study::cell_seconds(request.study())),
        work_{.unit = "replicates", .open_ended = request.study().precision.has_value()} {}

  void expect(std::span<const study::Job> jobs) {
    work_.total += jobs.size();
    for (const study::Job job : jobs) expected_cost_ += costs_[job.cell];
    context_.progress(work_);
  }

  // From any thread.
  void finish(study::Job job) {
    const std::scoped_lock lock(mutex_);
    ++work_.done;
    finished_cost_ += costs_[job.cell];
    work_.share = finished_cost_ / expected_cost_;
    context_.progress(work_);
  }

  std::size_t finished() const { return work_.done; }

 private:
  const Context& context_;
  const std::vector<double> costs_;
  std::mutex mutex_;
  WorkDone work_;
  double expected_cost_ = 0;
  double finished_cost_ = 0;
};

std::vector<study::Job> own_missing_jobs(const store::Collection& stored) {
  const study::Shard own = stored.header().shard;
  std::vector<study::Job> jobs;
  stored.for_each_missing(own.count, [&](study::Job job, std::size_t shard) {
    if (shard == own.index) jobs.push_back(job);
  });
  return jobs;
}

// Copies the jobs that are done already, and removes them from the list.
void copy_reusable(const store::Collection& reusable, std::vector<study::Job>& jobs, store::Output& output) {
  const auto is_done = [&](study::Job job) { return reusable.has(job); };
  std::vector<study::Job> done;
  std::ranges::copy_if(jobs, std::back_inserter(done), is_done);
  if (done.empty()) return;
  std::erase_if(jobs, is_done);
  std::ranges::sort(done);  // as the file has them
  output.credit(reusable.header().builds);
  for (const study::Job job : done) {
    throw_if_interrupted();
    if (const auto replicate = reusable.find(job, store::Detail::with_trials)) output.add(*replicate);
  }
}

// One round does all the work, unless a precision target asks for further blocks.
// Returns the number of replicates that it computed.
std::size_t compute_missing(const RunRequest& request, std::vector<study::Job> jobs, store::Output& output) {
  study::Simulator simulator(request.study());
  recall_truths(output.stored(), simulator.truths());
  std::vector<std::filesystem::path> others = request.kindred;
  std::erase(others, request.file);
  if (!jobs.empty()) recall_truths(request.header, others, simulator.truths());
  ReplicateTally tally(request);
  const Ticker alarm(0.05, [&] {
    if (request.out_of_time()) request.context.request_stop();
  });
  bool credited = false;
  while (!jobs.empty()) {
    if (request.reusable) copy_reusable(*request.reusable, jobs, output);
    if (!jobs.empty() && !std::exchange(credited, true)) output.credit({store::this_build()});
    tally.expect(jobs);
    study::run_jobs(jobs, request.workforce, [&](study::Job job) {
      output.add(simulator.run(job.cell, job.number));
      tally.finish(job);
    });
    output.commit();
    if (!request.study().precision) break;
    jobs = own_missing_jobs(output.stored());
  }
  return tally.finished();
}

void announce(const RunRequest& request, const store::Collection& stored, std::size_t jobs) {
  const study::Shard shard = request.header.shard;
  const std::size_t done = study::total(stored.progress()).done;
  request.context.info(fmt::format(
      "{}{}: {}, {}{} to run{} on {} ({})", request.study().name,
      shard.count > 1 ? fmt::format(", shard {}/{}", shard.index, shard.count) : "",
      counted(request.study().cells.size(), "cell"), request.study().precision && jobs > 0 ? "at least " : "",
      counted(jobs, "replicate"), done > 0 ? fmt::format(" besides {} stored,", done) : "",
      counted(request.workforce.threads, "thread"), store::this_build().cpu_target));
  if (request.workforce.replicates_at_once < request.workforce.threads) {
    request.context.warn(fmt::format("memory allows only {} at a time",
                                     counted(request.workforce.replicates_at_once, "replicate")));
  }
  const auto is_other_release = [](const store::Build& build) {
    return build.version != store::this_build().version;
  };
  std::set<store::Build> builds = stored.header().builds;
  if (request.reusable && jobs > 0) builds.merge(std::set(request.reusable->header().builds));
  if (const auto note = store::older_fit_note(request.study(), builds)) {
    request.context.warn(*note);
  } else if (!stored.complete() && std::ranges::any_of(builds, is_other_release)) {
    request.context.warn(
        "another release of simrun computed the stored replicates; the file will record both");
  }
}

double bytes_held(const store::Collection& stored) {
  double bytes = 0;
  for (std::size_t c = 0; c < stored.progress().size(); ++c) {
    bytes += stored.progress()[c].done * store::stored_bytes(stored.study(), stored.study().cells[c]);
  }
  return bytes;
}

// False if it was stopped.
bool run_and_store(const RunRequest& request) {
  std::optional<store::Output> opened;
  // Opening it computes the methods that have been added.
  with_threads(request.workforce.threads, [&] {
    opened.emplace(request.file, request.header,
                   store::OutputOptions{request.options.overwrite, request.options.commit_seconds});
  });
  store::Output& output = *opened;
  std::vector<study::Job> jobs = own_missing_jobs(output.stored());
  announce(request, output.stored(), jobs.size());
  try {
    const std::size_t computed = compute_missing(request, std::move(jobs), output);
    // A time limit that passed during the last replicate should not undo a finished study.
    request.context.acknowledge_stop();
    if (output.has_journal()) output.consolidate();
    request.context.info(fmt::format("computed {} in {}; the results are in {}",
                                     counted(computed, "replicate"),
                                     duration_text(request.stopwatch.seconds()), request.file.string()));
    return true;
  } catch (const Interrupted&) {
    output.commit();
    request.context.acknowledge_stop();
    if (output.has_journal() && bytes_held(output.stored()) <= kQuickConsolidationBytes) output.consolidate();
    request.context.warn(fmt::format("stopped {} with {} in {}; the same command{} resumes",
                                     request.out_of_time() ? "at the time limit" : "on a signal",
                                     counted(study::total(output.stored().progress()).done, "replicate"),
                                     request.file.string(),
                                     request.options.overwrite ? " without --overwrite" : ""));
    return false;
  } catch (const InputError&) {
    // An empty file would only stand in the way of the corrected config.
    output.remove_if_empty();
    throw;
  } catch (...) {
    output.commit();
    throw;
  }
}

// Returns work(request), and adds the remedy to what the store throws.
template <typename Work>
auto with_request(const config::SharedConfig& config, const RunOptions& options, Context& context,
                  const Work& work) try {
  const Context::Scope scope(context);
  return work(RunRequest(config, options, context));
} catch (const store::OtherStudy& error) {
  throw InputError(fmt::format(
      "{}; undo the change, choose another --out, or discard the file with --overwrite", error.what()));
} catch (const std::system_error& error) {
  throw std::runtime_error(
      fmt::format("{}; what was committed is intact, and the same command resumes", error.what()));
}

}  // namespace

RunResult run_study(const config::SharedConfig& config, const RunOptions& options, Context& context) {
  return with_request(config, options, context, [](const RunRequest& request) {
    const bool finished = run_and_store(request);
    return RunResult{request.file, finished, request.stopwatch.seconds()};
  });
}

output::RunEstimate estimate_run(const config::SharedConfig& config, const RunOptions& options,
                                 Context& context) {
  return with_request(config, options, context, [](const RunRequest& request) {
    store::Sources stored = request.options.overwrite ? store::Sources() : store::open_sources(request.file);
    return estimate_missing(store::Collection(request.header, std::move(stored)), request.workforce);
  });
}

}  // namespace simrun::api
