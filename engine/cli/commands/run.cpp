#include <fmt/format.h>

#include <cerrno>
#include <charconv>
#include <cstdio>
#include <iostream>
#include <numeric>
#include <sstream>

#include "api/file_names.hpp"
#include "api/run_study.hpp"
#include "api/status.hpp"
#include "api/summarize.hpp"
#include "cli/commands/commands.hpp"
#include "cli/commands/study_options.hpp"
#include "cli/terminal/optional_output.hpp"
#include "cli/terminal/stop_signals.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "output/summary_tables.hpp"
#include "text/units.hpp"

namespace simrun::cli {
namespace {

std::optional<study::Shard> chosen_shard(const Arguments& arguments) {
  if (!arguments.has("--shard")) return std::nullopt;
  const std::string text = arguments.text("--shard");
  const char* end = text.data() + text.size();
  study::Shard shard;
  const auto index = std::from_chars(text.data(), end, shard.index);
  if (index.ec == std::errc() && *index.ptr == '/') {
    const auto count = std::from_chars(index.ptr + 1, end, shard.count);
    if (count.ec == std::errc() && count.ptr == end && shard.index < shard.count &&
        shard.count <= api::kMaxShards) {
      return shard;
    }
  }
  throw InputError(fmt::format("--shard is {}; give I/K with I from 0 to K - 1 and K at most {}, such as 0/8",
                               quote(text), api::kMaxShards));
}

double chosen_time_limit(const Arguments& arguments) {
  if (!arguments.has("--time-limit")) return kInfinity;
  const std::string text = arguments.text("--time-limit");
  if (const auto seconds = parse_duration(text)) return *seconds;
  throw InputError(
      fmt::format("--time-limit is {}; give a time such as 90, 45m, 2h or 1:30:00", quote(text)));
}

void print_profile(const Context& context, double wall_seconds, std::size_t threads) {
  const auto seconds = context.stage_seconds();
  const double sum = std::accumulate(seconds.begin(), seconds.end(), 0.0);
  const OptionalOutput reader_may_leave;
  std::cerr << fmt::format("{:<10}{:>10}{:>8}\n", "stage", "seconds", "share");
  for (std::size_t i = 0; i < seconds.size(); ++i) {
    std::cerr << fmt::format("{:<10}{:>10.3f}{:>7.1f}%\n", kStageNames[i], seconds[i],
                             sum > 0 ? 100 * seconds[i] / sum : 0);
  }
  std::cerr << fmt::format("{:<10}{:>10.3f}  over {} in {:.3f} s\n", "total", sum, counted(threads, "thread"),
                           wall_seconds);
}

// The results are in their file, so a run has not failed when nobody is left to read its summary.
void print_summary(const output::Summary& summary) {
  std::ostringstream text;
  output::write_short_summary(summary, {}, text);
  const OptionalOutput reader_may_leave;
  if (std::cout << text.str() << std::flush || errno != EPIPE) return;
  std::cout.clear();
  std::clearerr(stdout);
}

Exit run_study(const Arguments& arguments, Context& context) {
  const StopOnSignals signals(context);
  const config::SharedConfig config = chosen_study(arguments);
  api::RunOptions options{.out = arguments.path("--out"),
                          .shard = chosen_shard(arguments),
                          .threads = chosen_threads(arguments),
                          .time_limit = chosen_time_limit(arguments),
                          .overwrite = arguments.has("--overwrite"),
                          .reuse = arguments.path("--reuse")};
  options.commit_seconds = arguments.number("--commit-interval", 0.001, 10).value_or(options.commit_seconds);
  if (arguments.has("--dry-run")) {
    std::cout << output::run_estimate_text(config->study, api::estimate_run(config, options, context));
    return Exit::done;
  }
  const api::RunResult result = api::run_study(config, options, context);
  if (arguments.has("--profile")) print_profile(context, result.seconds, options.threads);
  if (arguments.text("--format") == "json") {
    std::cout << output::status_json(api::status({result.file}, {}, context), result.file).dump() << '\n';
    return exit_for(result.finished);
  }
  // A summary of one shard would invite averaging over shards.
  if (result.finished && options.shard.value_or(study::Shard()).count == 1) {
    print_summary(api::summarize(result.file, {}, context));
  }
  return exit_for(result.finished);
}

}  // namespace

Command run_command() {
  return {
      .name = "run",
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
                  {"--dry-run", "", "Show the cells and the estimated time and memory, and store nothing"},
                  {"--format",
                   "FORMAT",
                   "Print a short summary (table, the default) or the study's status",
                   {"table", "json"}},
                  {"--profile", "", "Show the time of each stage, on standard error"}},
      .examples = {"simrun configs/vaccine.json",
                   "simrun run configs/vaccine.json --replicates 2000 --dry-run",
                   "simrun run configs/vaccine.json --shard 3/8 --time-limit 55m"},
      .run = run_study};
}

}  // namespace simrun::cli
