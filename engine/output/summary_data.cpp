// The summary for programs to read.
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "core/text.hpp"
#include "output/summary.hpp"
#include "text/csv.hpp"
#include "text/json.hpp"

namespace simrun::output {
namespace {

// The share of replicates that met each trouble of the procedure's index or method.
std::vector<study::Measure> failure_shares(const std::vector<study::FailureCount>& failures,
                                           const std::vector<std::string>& names, std::size_t replicates) {
  std::map<Cause, std::size_t> counts;
  for (const study::FailureCount& failure : failures) {
    if (failure.index != names[0] || (!failure.method.empty() && failure.method != names[1])) continue;
    // A method repeats the cause of an index that left it too few trials.
    counts[failure.cause] = std::max(counts[failure.cause], failure.count);
  }
  std::vector<study::Measure> shares;
  shares.reserve(counts.size());
  for (const auto& [cause, count] : counts)
    shares.push_back({study::share_of(count, replicates), "cause_" + cause.name()});
  return shares;
}

Json with_statistic(Json row, const study::Statistic& statistic) {
  row.set("value", statistic.value).set("mcse", statistic.mcse).set("count", statistic.count);
  // JSON has no infinity, and null alone would read as undefined.
  if (std::isinf(statistic.value)) row.set("infinite_value", statistic.value > 0 ? "Inf" : "-Inf");
  if (std::isinf(statistic.mcse)) row.set("infinite_mcse", "Inf");
  return row;
}

Json level_json(const study::Factor& factor, const std::string& level) {
  return factor.numeric ? Json::parse(level, factor.name) : Json(level);
}

Json factors_json(const study::Study& study) {
  Json factors = Json::array();
  for (std::size_t i = 0; i < study.factors.size(); ++i) {
    const study::Factor& factor = study.factors[i];
    Json levels = Json::array();
    std::set<std::string> seen;
    for (const study::Cell& cell : study.cells) {
      if (seen.insert(cell.levels[i]).second) levels.push(level_json(factor, cell.levels[i]));
    }
    factors.push(Json::object({{"name", factor.name}, {"numeric", factor.numeric}, {"levels", levels}}));
  }
  return factors;
}

Json summary_head_json(const Summary& summary) {
  const study::Study& study = summary.study;
  Json builds = Json::array(), indices = Json::array(), thresholds = Json::array();
  for (const store::Build& build : summary.results->builds()) {
    builds.push(Json::object({{"program_version", build.version},
                              {"program_commit", build.commit},
                              {"cpu_target", build.cpu_target}}));
  }
  for (const analysis::IndexSpec& index : study.pipeline.indices) {
    indices.push(Json::object({{"name", index.name}, {"fitted", !index.column()}}));
  }
  for (const double threshold : study.thresholds) {
    thresholds.push(
        Json::object({{"threshold", threshold}, {"measure", study::planning_measure(threshold)}}));
  }
  const study::CellProgress progress = study::total(summary.results->progress());
  return Json::object({{"format", "simrun summary"},
                       {"name", study.name},
                       {"complete", summary.results->complete()},
                       {"note", summary.results->partial_note()},
                       {"done", progress.done},
                       {"planned", progress.planned},
                       {"level", study.pipeline.inference.level},
                       {"builds", builds},
                       {"config", Json::parse(summary.results->config().resolved, "the stored config")},
                       {"factors", factors_json(study)},
                       {"indices", indices},
                       {"methods", study.pipeline.inference.methods},
                       {"thresholds", thresholds}});
}

Json summary_cell_json(const Summary& summary, std::size_t cell) {
  const study::Study& study = summary.study;
  const study::CellPerformance performance = summary.performance(cell);
  Json levels = Json::object();
  for (std::size_t i = 0; i < study.factors.size(); ++i) {
    levels.set(study.factors[i].name, level_json(study.factors[i], study.cells[cell].levels[i]));
  }
  const auto push_wanted = [&](Json& list, Json row, const std::vector<study::Measure>& measures) {
    for (const study::Measure& measure : measures) {
      if (summary.wants(measure)) list.push(with_statistic(row.set("measure", measure.name), measure));
    }
  };

  Json measures = Json::array(), comparisons = Json::array(), weights = Json::array(),
       failures = Json::array();
  const std::vector<study::Procedure> procedures = summary.procedures();
  for (const study::Procedure& procedure : procedures) {
    const std::vector<std::string> names = summary.names(procedure);
    push_wanted(measures, Json::object({{"index", names[0]}, {"method", names[1]}}),
                performance.measures(procedure));
    if (procedure.method != procedures.front().method) continue;
    for (const study::Measure& weight : performance.weights(procedure.index)) {
      weights.push(with_statistic(Json::object({{"index", names[0]}, {"candidate", weight.name}}), weight));
    }
  }
  for (const study::Procedure& form : summary.predictions()) {
    const std::vector<std::string> names = summary.prediction_names(form);
    push_wanted(measures, Json::object({{"index", names[0]}, {"method", names[1]}}),
                performance.predictions(form.index, form.method));
  }
  for (const study::Comparison& pair : summary.comparisons()) {
    const std::vector<std::string> first = summary.names(pair.first), second = summary.names(pair.second);
    push_wanted(comparisons,
                Json::object({{"first_index", first[0]},
                              {"first_method", first[1]},
                              {"second_index", second[0]},
                              {"second_method", second[1]}}),
                performance.differences(pair));
  }
  for (const study::FailureCount& failure : performance.failures()) {
    if (!summary.wants(failure)) continue;
    failures.push(Json::object({{"index", failure.index},
                                {"method", failure.method.empty() ? Json() : Json(failure.method)},
                                {"cause", failure.cause.name()},
                                {"count", failure.count},
                                {"advice", failure.cause.advice()}}));
  }
  return Json::object({{"cell", cell},
                       {"levels", levels},
                       {"done", summary.results->progress()[cell].done},
                       {"planned", summary.results->progress()[cell].planned},
                       {"measures", measures},
                       {"comparisons", comparisons},
                       {"weights", weights},
                       {"failures", failures}});
}

}  // namespace

void write_summary_csv(const Summary& summary, std::ostream& out) {
  std::vector<std::string> header;
  for (const study::Factor& factor : summary.study.factors) header.push_back(factor.name);
  header.insert(header.end(), {"index", "method", "measure", "value", "mcse", "count"});
  write_csv_row(out, header);

  for (const std::size_t cell : summary.cells) {
    const auto write_rows = [&](const std::vector<std::string>& names,
                                const std::vector<study::Measure>& measures) {
      for (const study::Measure& measure : measures) {
        if (!summary.wants(measure)) continue;
        std::vector<std::string> row = summary.study.cells[cell].levels;
        row.insert(row.end(), {names[0], names[1], measure.name, exact_text(measure.value),
                               exact_text(measure.mcse), std::to_string(measure.count)});
        write_csv_row(out, row);
      }
    };
    const study::CellPerformance performance = summary.performance(cell);
    const std::vector<study::FailureCount> failures = performance.failures();
    for (const study::Procedure& procedure : summary.procedures()) {
      const std::vector<std::string> names = summary.names(procedure);
      write_rows(names, performance.measures(procedure));
      write_rows(names, failure_shares(failures, names, performance.replicates()));
    }
    for (const study::Procedure& form : summary.predictions())
      write_rows(summary.prediction_names(form), performance.predictions(form.index, form.method));
    for (const study::Comparison& pair : summary.comparisons()) {
      write_rows(summary.names(pair), performance.differences(pair));
    }
  }
}

void write_summary_json(const Summary& summary, std::ostream& out) {
  // The head is left open, so that the cells can follow one at a time.
  const std::string head = summary_head_json(summary).dump();
  out << std::string_view(head).substr(0, head.rfind('\n')) << ",\n  \"cells\": [";
  for (const std::size_t cell : summary.cells) {
    out << (cell == summary.cells.front() ? "\n    " : ",\n    ") << summary_cell_json(summary, cell).dump(4);
  }
  out << "\n  ]\n}\n";
}

void write_own_intervals(const Summary& summary, std::ostream& out) {
  if (summary.own.methods.empty()) return;
  for (const std::size_t cell : summary.cells) {
    summary.for_each(cell, [&](const study::Replicate& replicate) {
      for (std::size_t index = 0; index < replicate.indices.size(); ++index) {
        const study::IndexRecord& record = replicate.indices[index];
        for (std::size_t method = summary.stored_methods(); method < record.rho.size(); ++method) {
          const meta::Inference& rho = record.rho[method];
          if (std::isnan(rho.lower) || std::isnan(rho.upper) || std::isnan(record.truth.rho)) continue;
          out << fmt::format("{} {} {} {} {} {}\n", cell, index, method, rho.lower, rho.upper,
                             record.truth.rho);
        }
      }
    });
  }
}

}  // namespace simrun::output
