#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <numeric>

#include "cli/commands.hpp"
#include "cli/log.hpp"
#include "cli/progress_meter.hpp"
#include "cli/run_needs.hpp"
#include "cli/stop_signals.hpp"
#include "cli/study_options.hpp"
#include "cli/summary.hpp"
#include "cli/units.hpp"
#include "core/interrupt.hpp"
#include "core/profile.hpp"
#include "core/text.hpp"
#include "io/store/compatibility.hpp"
#include "io/store/output.hpp"
#include "io/store/results.hpp"
#include "io/store/results_file.hpp"
#include "study/simulator.hpp"

namespace simrun::cli {
namespace {

namespace fs = std::filesystem;

// A run that is told to stop must do so within seconds, so it leaves a larger study in its journal.
constexpr double kQuickConsolidationBytes = 20e6;

study::Shard chosen_shard(const Arguments& arguments) {
  const std::string text = arguments.text("--shard", "0/1");
  const char* end = text.data() + text.size();
  study::Shard shard;
  const auto index = std::from_chars(text.data(), end, shard.index);
  if (index.ec == std::errc() && *index.ptr == '/') {
    const auto count = std::from_chars(index.ptr + 1, end, shard.count);
    if (count.ec == std::errc() && count.ptr == end && shard.index < shard.count &&
        shard.count <= kMaxShards) {
      return shard;
    }
  }
  throw InputError(fmt::format("--shard is {}; give I/K with I from 0 to K - 1 and K at most {}, such as 0/8",
                               quote(text), kMaxShards));
}

double chosen_time_limit(const Arguments& arguments) {
  if (!arguments.has("--time-limit")) return kInfinity;
  const std::string text = arguments.text("--time-limit");
  if (const auto seconds = parse_duration(text)) return *seconds;
  throw InputError(
      fmt::format("--time-limit is {}; give a time such as 90, 45m, 2h or 1:30:00", quote(text)));
}

struct RunRequest {
  explicit RunRequest(const Arguments& arguments)
      : header{chosen_study(arguments), chosen_shard(arguments)},
        file(chosen_output(arguments, study())),
        time_limit(chosen_time_limit(arguments)),
        options{arguments.has("--overwrite"), arguments.number("--commit-interval", 0.001, 10).value_or(5)},
        workforce(affordable_workforce(study(), chosen_threads(arguments))) {
    if (arguments.has("--shard") && !arguments.has("--out")) file = shard_file(file, header.shard);
    if (!arguments.has("--reuse")) return;
    try {
      reusable.emplace(header, io::require_sources(arguments.text("--reuse")),
                       io::Collection::Surplus::ignore);
    } catch (const io::OtherStudy& error) {
      throw InputError(fmt::format("--reuse: {}; leave the option out", error.what()));
    }
  }

  const study::Study& study() const { return header.config->study; }

  Stopwatch stopwatch;
  io::Header header;
  fs::path file;
  double time_limit;
  io::OutputOptions options;
  study::Workforce workforce;
  std::optional<io::Collection> reusable;
};

std::vector<study::Job> own_missing_jobs(const io::Collection& stored) {
  const study::Shard own = stored.header().shard;
  std::vector<study::Job> jobs;
  stored.for_each_missing(own.count, [&](study::Job job, std::size_t shard) {
    if (shard == own.index) jobs.push_back(job);
  });
  return jobs;
}

// Copies the jobs that are done already, and removes them from the list.
void copy_reusable(const io::Collection& reusable, std::vector<study::Job>& jobs, io::Output& output) {
  const auto is_done = [&](study::Job job) { return reusable.has(job); };
  std::vector<study::Job> done;
  std::ranges::copy_if(jobs, std::back_inserter(done), is_done);
  if (done.empty()) return;
  std::erase_if(jobs, is_done);
  std::ranges::sort(done);  // as the file has them
  output.credit(reusable.header().builds);
  for (const study::Job job : done) {
    throw_if_interrupted();
    if (const auto replicate = reusable.find(job, io::Detail::with_trials)) output.add(*replicate);
  }
}

// One round does all the work, unless a precision target asks for further blocks.
// Returns the number of replicates that it computed.
std::size_t compute_missing(const RunRequest& request, std::vector<study::Job> jobs, io::Output& output) {
  const study::Simulator simulator(request.study());
  ProgressMeter meter(request.study());
  const Ticker alarm(0.05, [&] {
    if (request.stopwatch.seconds() >= request.time_limit) interrupt_requested = true;
  });
  bool credited = false;
  while (!jobs.empty()) {
    if (request.reusable) copy_reusable(*request.reusable, jobs, output);
    if (!jobs.empty() && !std::exchange(credited, true)) output.credit({io::this_build()});
    meter.expect(jobs);
    study::run_jobs(jobs, request.workforce, [&](study::Job job) {
      output.add(simulator.run(job.cell, job.number));
      meter.finish(job);
    });
    output.commit();
    if (!request.study().precision) break;
    jobs = own_missing_jobs(output.stored());
  }
  return meter.finished();
}

void announce(const RunRequest& request, const io::Collection& stored, std::size_t jobs) {
  const study::Shard shard = request.header.shard;
  const std::size_t done = study::total(stored.progress()).done;
  log_info(fmt::format("{}{}: {}, {}{} to run{} on {} ({})", request.study().name,
                       shard.count > 1 ? fmt::format(", shard {}/{}", shard.index, shard.count) : "",
                       counted(request.study().cells.size(), "cell"),
                       request.study().precision && jobs > 0 ? "at least " : "", counted(jobs, "replicate"),
                       done > 0 ? fmt::format(" besides {} stored,", done) : "",
                       counted(request.workforce.threads, "thread"), io::this_build().cpu_target));
  if (request.workforce.replicates_at_once < request.workforce.threads) {
    log_warning(fmt::format("memory allows only {} at a time",
                            counted(request.workforce.replicates_at_once, "replicate")));
  }
  const auto is_other_release = [](const io::Build& build) {
    return build.version != io::this_build().version;
  };
  if (!stored.complete() && std::ranges::any_of(stored.header().builds, is_other_release)) {
    log_warning("another release of simrun computed the stored replicates; the file will record both");
  }
}

double bytes_held(const io::Collection& stored) {
  double bytes = 0;
  for (std::size_t c = 0; c < stored.progress().size(); ++c) {
    bytes += stored.progress()[c].done * io::stored_bytes(stored.study(), stored.study().cells[c]);
  }
  return bytes;
}

Exit run_and_store(const RunRequest& request) {
  io::Output output(request.file, request.header, request.options);
  std::vector<study::Job> jobs = own_missing_jobs(output.stored());
  announce(request, output.stored(), jobs.size());
  try {
    const std::size_t computed = compute_missing(request, std::move(jobs), output);
    // A time limit that passed during the last replicate should not undo a finished study.
    interrupt_requested = false;
    if (output.has_journal()) output.consolidate();
    log_info(fmt::format("computed {} in {}; the results are in {}", counted(computed, "replicate"),
                         duration_text(request.stopwatch.seconds()), request.file.string()));
    return Exit::done;
  } catch (const Interrupted&) {
    output.commit();
    interrupt_requested = false;
    if (output.has_journal() && bytes_held(output.stored()) <= kQuickConsolidationBytes) output.consolidate();
    log_warning(
        fmt::format("stopped {} with {} in {}; the same command{} resumes",
                    request.stopwatch.seconds() >= request.time_limit ? "at the time limit" : "on a signal",
                    counted(study::total(output.stored().progress()).done, "replicate"),
                    request.file.string(), request.options.overwrite ? " without --overwrite" : ""));
    return Exit::incomplete;
  } catch (const InputError&) {
    // An empty file would only stand in the way of the corrected config.
    output.remove_if_empty();
    throw;
  } catch (...) {
    output.commit();
    throw;
  }
}

void print_profile(double wall_seconds, std::size_t threads) {
  const auto seconds = stage_seconds();
  const double sum = std::accumulate(seconds.begin(), seconds.end(), 0.0);
  fmt::print(stderr, "{:<10}{:>10}{:>8}\n", "stage", "seconds", "share");
  for (std::size_t i = 0; i < seconds.size(); ++i) {
    fmt::print(stderr, "{:<10}{:>10.3f}{:>7.1f}%\n", kStageNames[i], seconds[i],
               sum > 0 ? 100 * seconds[i] / sum : 0);
  }
  fmt::print(stderr, "{:<10}{:>10.3f}  over {} in {:.3f} s\n", "total", sum, counted(threads, "thread"),
             wall_seconds);
}

Exit run_study(const Arguments& arguments) try {
  stop_on_signals();
  const RunRequest request(arguments);
  if (arguments.has("--dry-run")) {
    print_dry_run(io::Collection(request.header,
                                 request.options.overwrite ? io::Sources() : io::open_sources(request.file)),
                  request.workforce);
    return Exit::done;
  }
  const Exit exit = run_and_store(request);
  if (arguments.has("--profile")) print_profile(request.stopwatch.seconds(), request.workforce.threads);
  // A summary of one shard would invite averaging over shards.
  if (exit == Exit::done && request.header.shard.count == 1) print_short_summary(io::Results(request.file));
  return exit;
} catch (const io::OtherStudy& error) {
  throw InputError(fmt::format(
      "{}; undo the change, choose another --out, or discard the file with --overwrite", error.what()));
} catch (const std::system_error& error) {
  throw std::runtime_error(
      fmt::format("{}; what was committed is intact, and the same command resumes", error.what()));
}

}  // namespace

Command run_command() {
  return {.name = "run",
          .summary = "Run a study, or resume or extend it",
          .details =
              "Finished replicates are committed every few seconds, and the same command resumes after any "
              "stop. More replicates or a new design level computes only what is new. The word 'run' may be "
              "left out.",
          .operands = {study_operand()},
          .options = {out_option(),
                      replicates_option(),
                      seed_option(),
                      threads_option(),
                      {"--shard", "I/K",
                       "Run part I of K, from 0 (default --out: results/NAME.h5.shards/I-of-K.h5)"},
                      {"--reuse", "FILE", "Copy replicates from this results file instead of computing them"},
                      {"--time-limit", "TIME",
                       "Commit and exit 3 after this long: 90 (seconds), 45m, 2h or 1:30:00"},
                      {"--commit-interval", "SECONDS", "Time between commits, at most 10 (default: 5)"},
                      {"--overwrite", "", "Discard what the results file holds"},
                      {"--dry-run", "", "Show the cells and the estimated time and memory, and run nothing"},
                      {"--profile", "", "Show the time of each stage, on standard error"}},
          .examples = {"simrun configs/vaccine.json",
                       "simrun run configs/vaccine.json --replicates 2000 --dry-run",
                       "simrun run configs/vaccine.json --shard 3/8 --time-limit 55m"},
          .run = run_study};
}

}  // namespace simrun::cli
