#include "api/status.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "api/file_names.hpp"
#include "core/text.hpp"
#include "store/merge.hpp"
#include "store/results.hpp"
#include "study/performance.hpp"

namespace simrun::api {
namespace {

namespace fs = std::filesystem;

// The Monte Carlo error that each cell has reached; empty without a precision target.
std::vector<double> reached_precision(const store::Collection& stored) {
  std::vector<double> errors;
  const study::Study& study = stored.study();
  for (std::size_t cell = 0; study.precision && cell < study.cells.size(); ++cell) {
    study::CellPerformance performance(study);
    stored.for_each(cell, store::Detail::without_trials,
                    [&](const study::Replicate& replicate) { performance.add(replicate); });
    errors.push_back(performance.precision(*study.precision));
  }
  return errors;
}

output::StudyStatus file_status(const store::Results& results, const StatusOptions& options) {
  const store::Collection& stored = results.collection();
  output::StudyStatus status{stored.header().config, results.progress(), reached_precision(stored)};
  status.running = results.running();
  status.done = results.complete();
  status.verdict = results.partial_note();
  if (const study::Shard shard = results.shard(); results.complete()) {
    status.verdict = "complete, with " + counted(study::total(status.progress).done, "replicate");
    if (!results.consolidated() && !status.running)
      status.verdict += "; run it once more to make it one file";
  } else if (shard.count > 1) {
    status.done = !stored.missing_shards(shard.count).contains(shard.index);
    status.verdict += status.done ? "; this shard is finished" : "; this shard has work left";
  } else if (const auto split = options.split) {
    status.split = *split;
    status.missing_shards = stored.missing_shards(*split);
  }
  return status;
}

output::StudyStatus shards_status(const store::ShardSurvey& survey, const StatusOptions& options) {
  const store::Collection& found = survey.collection;
  output::StudyStatus status{found.header().config, found.progress(), reached_precision(found)};
  status.split = options.split.value_or(survey.split);
  if (status.split > 1) status.missing_shards = found.missing_shards(status.split);
  status.running = survey.running > 0;
  status.done = found.complete();
  const study::CellProgress sum = study::total(status.progress);
  status.verdict =
      status.done ? fmt::format("all {} are in the shards, ready to merge", counted(sum.done, "replicate"))
                  : fmt::format("partial study: {} of {} replicates, with {} running", sum.done, sum.planned,
                                counted(survey.running, "shard"));
  return status;
}

}  // namespace

output::StudyStatus status(const std::vector<std::string>& names, const StatusOptions& options,
                           Context& context) {
  const Context::Scope scope(context);
  if (names.size() > 1 || fs::is_directory(names.front())) {
    return shards_status(store::survey_shards(store::results_files(names)), options);
  }

  // Until they are merged, the replicates of a submitted study or of its extension are in its folder of
  // shards.
  const fs::path file = names.front();
  std::vector<fs::path> shards = store::results_files_in(shard_folder(file));
  std::optional<fs::path> submitted = submitted_config(file);
  if (!fs::exists(*submitted)) submitted.reset();
  if (shards.empty() && !submitted) return file_status(store::Results(file), options);
  if (fs::exists(file)) {
    const store::Results results(file);
    const auto is_newer = [&](const fs::path& other) {
      return fs::last_write_time(other) > fs::last_write_time(file);
    };
    const bool overtaken = std::ranges::any_of(shards, is_newer) || (submitted && is_newer(*submitted));
    if (results.complete() && !overtaken) return file_status(results, options);
    shards.push_back(file);
  }
  return shards_status(store::survey_shards(shards, submitted), options);
}

}  // namespace simrun::api
