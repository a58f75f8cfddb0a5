#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "cli/cell_table.hpp"
#include "cli/commands.hpp"
#include "cli/missing_shards.hpp"
#include "cli/study_options.hpp"
#include "cli/submission.hpp"
#include "core/text.hpp"
#include "io/json.hpp"
#include "io/store/merge.hpp"
#include "io/store/results.hpp"

namespace simrun::cli {
namespace {

namespace fs = std::filesystem;

// The Monte Carlo error that each cell has reached; empty without a precision target.
std::vector<double> reached_precision(const io::Collection& stored) {
  std::vector<double> errors;
  const study::Study& study = stored.study();
  for (std::size_t cell = 0; study.precision && cell < study.cells.size(); ++cell) {
    study::CellPerformance performance(study);
    stored.for_each(cell, io::Detail::without_trials,
                    [&](const study::Replicate& replicate) { performance.add(replicate); });
    errors.push_back(performance.precision(*study.precision));
  }
  return errors;
}

struct StudyStatus {
  const study::Study& study;
  study::Progress progress;
  std::vector<double> precision;
  std::size_t split = 1;
  std::set<std::size_t> missing_shards = {};
  bool running = false;
  bool done = false;
  std::string verdict = {};
};

std::string cell_state(const StudyStatus& status, std::size_t cell) {
  if (status.progress[cell].done < status.progress[cell].planned) return "partial";
  if (!status.study.precision) return "complete";
  return status.precision[cell] <= status.study.precision->mcse ? "target met" : "at the cap";
}

void print_status_table(const StudyStatus& status) {
  std::vector<std::string> headings = {"done", "planned", "missing", "state"};
  if (status.study.precision) headings.push_back("mcse of " + status.study.precision->measure);
  print_cell_table(status.study, headings, [&](std::size_t cell) {
    const study::CellProgress progress = status.progress[cell];
    std::vector<std::string> values = {std::to_string(progress.done), std::to_string(progress.planned),
                                       std::to_string(progress.planned - progress.done),
                                       cell_state(status, cell)};
    if (!status.precision.empty()) values.push_back(fmt::format("{:.3g}", status.precision[cell]));
    return values;
  });
  fmt::print("\n{}: {}\n", status.study.name, status.verdict);
  if (!status.missing_shards.empty()) print_missing_shards(status.missing_shards, status.split);
}

void print_status_json(const StudyStatus& status) {
  io::Json cells = io::Json::array();
  for (std::size_t cell = 0; cell < status.progress.size(); ++cell) {
    io::Json entry = io::Json::object({{"cell", cell},
                                       {"done", status.progress[cell].done},
                                       {"planned", status.progress[cell].planned},
                                       {"state", cell_state(status, cell)}});
    if (!status.precision.empty()) entry.set("mcse", status.precision[cell]);
    cells.push(std::move(entry));
  }
  const study::CellProgress sum = study::total(status.progress);
  const std::vector missing(status.missing_shards.begin(), status.missing_shards.end());
  fmt::print("{}\n", io::Json::object({{"name", status.study.name},
                                       {"complete", sum.done == sum.planned},
                                       {"running", status.running},
                                       {"done", sum.done},
                                       {"planned", sum.planned},
                                       {"shards", status.split},
                                       {"missing_shards", missing},
                                       {"cells", cells}})
                         .dump());
}

Exit report_status(const StudyStatus& status, const Arguments& arguments) {
  if (arguments.text("--format") == "json") {
    print_status_json(status);
  } else {
    print_status_table(status);
  }
  return status.done ? Exit::done : Exit::incomplete;
}

Exit file_status(const io::Results& results, const Arguments& arguments) {
  const io::Collection& stored = results.collection();
  StudyStatus status{results.study(), results.progress(), reached_precision(stored)};
  status.running = results.running();
  status.done = results.complete();
  status.verdict = results.partial_note();
  if (const study::Shard shard = results.shard(); results.complete()) {
    status.verdict = "complete, with " + counted(study::total(status.progress).done, "replicate");
    if (!results.consolidated() && !status.running)
      status.verdict += "; run it once more to make it one file";
  } else if (shard.count > 1) {
    status.done = !missing_shards(stored, shard.count).contains(shard.index);
    status.verdict += status.done ? "; this shard is finished" : "; this shard has work left";
  } else if (const auto split = arguments.integer("--shards", 1, kMaxShards)) {
    status.split = *split;
    status.missing_shards = missing_shards(stored, *split);
  }
  return report_status(status, arguments);
}

Exit shards_status(const io::ShardSurvey& survey, const Arguments& arguments) {
  const io::Collection& found = survey.collection;
  StudyStatus status{found.study(), found.progress(), reached_precision(found)};
  status.split = arguments.integer("--shards", 1, kMaxShards).value_or(survey.split);
  if (status.split > 1) status.missing_shards = missing_shards(found, status.split);
  status.running = survey.running > 0;
  status.done = found.complete();
  const study::CellProgress sum = study::total(status.progress);
  status.verdict =
      status.done ? fmt::format("all {} are in the shards, ready to merge", counted(sum.done, "replicate"))
                  : fmt::format("partial study: {} of {} replicates, with {} running", sum.done, sum.planned,
                                counted(survey.running, "shard"));
  return report_status(status, arguments);
}

Exit show_status(const Arguments& arguments) {
  const std::vector<std::string>& names = arguments.all("FILE.h5");
  if (names.size() > 1 || fs::is_directory(names.front())) {
    return shards_status(io::survey_shards(io::results_files(names)), arguments);
  }

  // Until they are merged, the replicates of a submitted study or of its extension are in its folder of
  // shards.
  const fs::path file = names.front();
  std::vector<fs::path> shards = io::results_files_in(shard_folder(file));
  std::optional<fs::path> submitted = submitted_config(file);
  if (!fs::exists(*submitted)) submitted.reset();
  if (shards.empty() && !submitted) return file_status(io::Results(file), arguments);
  if (fs::exists(file)) {
    const io::Results results(file);
    const auto is_newer = [&](const fs::path& other) {
      return fs::last_write_time(other) > fs::last_write_time(file);
    };
    const bool overtaken = std::ranges::any_of(shards, is_newer) || (submitted && is_newer(*submitted));
    if (results.complete() && !overtaken) return file_status(results, arguments);
    shards.push_back(file);
  }
  return shards_status(io::survey_shards(shards, submitted), arguments);
}

}  // namespace

Command status_command() {
  return {.name = "status",
          .summary = "Show what is done and what is missing",
          .details =
              "Takes a finished, partial or running study, or its shards. For NAME.h5 it also looks in "
              "NAME.h5.shards. Exits 3 while work is missing; for a single shard only its own work counts.",
          .operands = {{"FILE.h5", "A results file, or several shards or folders of them",
                        Operand::Count::one_or_more}},
          .options = {{"--shards", "K", "List missing work for a split into K (default: the shards' own)"},
                      {"--format", "FORMAT", "The output (default: table)", {"table", "json"}}},
          .examples = {"simrun status results/vaccine.h5", "simrun status part-*.h5 --format json"},
          .run = show_status};
}

}  // namespace simrun::cli
