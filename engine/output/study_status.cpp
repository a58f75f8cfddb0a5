#include "output/study_status.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "output/cell_table.hpp"
#include "output/shard_list.hpp"

namespace simrun::output {
namespace {

std::string cell_state(const StudyStatus& status, std::size_t cell) {
  if (status.progress[cell].done < status.progress[cell].planned) return "partial";
  if (!status.config->study.precision) return "complete";
  return status.precision[cell] <= status.config->study.precision->mcse ? "target met" : "at the cap";
}

}  // namespace

std::string status_table(const StudyStatus& status) {
  std::vector<std::string> headings = {"done", "planned", "missing", "state"};
  if (status.config->study.precision)
    headings.push_back("mcse of " + status.config->study.precision->measure);
  std::string text = cell_table(status.config->study, headings, [&](std::size_t cell) {
    const study::CellProgress progress = status.progress[cell];
    std::vector<std::string> values = {std::to_string(progress.done), std::to_string(progress.planned),
                                       std::to_string(progress.planned - progress.done),
                                       cell_state(status, cell)};
    if (!status.precision.empty()) values.push_back(fmt::format("{:.3g}", status.precision[cell]));
    return values;
  });
  text += fmt::format("\n{}: {}\n", status.config->study.name, status.verdict);
  if (!status.missing_shards.empty()) text += missing_shards_text(status.missing_shards, status.split);
  return text;
}

Json status_json(const StudyStatus& status, const std::string& file) {
  const study::Study& study = status.config->study;
  Json factors = Json::array();
  for (std::size_t i = 0; i < study.factors.size(); ++i) {
    const auto differs = [&](const study::Cell& cell) { return cell.levels[i] != study.cells[0].levels[i]; };
    factors.push(Json::object({{"name", study.factors[i].name},
                               {"numeric", study.factors[i].numeric},
                               {"varies", std::ranges::any_of(study.cells, differs)}}));
  }
  Json cells = Json::array();
  for (std::size_t cell = 0; cell < status.progress.size(); ++cell) {
    Json entry = Json::object({{"cell", cell},
                               {"done", status.progress[cell].done},
                               {"planned", status.progress[cell].planned},
                               {"state", cell_state(status, cell)}});
    if (!status.precision.empty()) entry.set("mcse", status.precision[cell]);
    cells.push(std::move(entry));
  }
  const study::CellProgress sum = study::total(status.progress);
  const std::vector missing(status.missing_shards.begin(), status.missing_shards.end());
  return Json::object({{"name", study.name},
                       {"file", file},
                       {"level", study.pipeline.inference.level},
                       {"factors", factors},
                       {"indices", names_of(study.pipeline.indices)},
                       {"methods", study.pipeline.inference.methods},
                       {"complete", sum.done == sum.planned},
                       {"running", status.running},
                       {"done", sum.done},
                       {"planned", sum.planned},
                       {"shards", status.split},
                       {"missing_shards", missing},
                       {"cells", cells},
                       {"config", Json::parse(status.config->resolved, "the stored config")}});
}

}  // namespace simrun::output
