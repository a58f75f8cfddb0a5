// The summary for programs to read.
#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <set>

#include "core/text.hpp"
#include "output/conclusion.hpp"
#include "output/summary.hpp"
#include "output/trials_needed.hpp"
#include "text/csv.hpp"
#include "text/json.hpp"

namespace simrun::output {
namespace {

// The share of replicates that met each trouble of the procedure's index or method.
std::vector<study::Measure> failure_shares(const CellSummary& cell, const Scores& procedure) {
  std::map<Cause, std::size_t> counts;
  for (const study::FailureCount& failure : cell.failures) {
    const bool is_own = failure.method == procedure.first.method && failure.estimand == procedure.estimand;
    if (failure.index != procedure.first.index || !(failure.method.empty() || is_own)) continue;
    // A method repeats the cause of an index that left it too few trials.
    counts[failure.cause] = std::max(counts[failure.cause], failure.count);
  }
  std::vector<study::Measure> shares;
  shares.reserve(counts.size());
  for (const auto& [cause, count] : counts)
    shares.push_back({study::share_of(count, cell.replicates), "cause_" + cause.name()});
  return shares;
}

Json with_statistic(Json row, const study::Statistic& statistic) {
  row.set("value", statistic.value).set("mcse", statistic.mcse).set("count", statistic.count);
  if (statistic.mcse_is_doubtful) row.set("mcse_is_doubtful", true);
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

Json estimands_json(const study::Study& study) {
  Json estimands = Json::array();
  for (std::size_t k = 0; k < study.estimands.size(); ++k) {
    Json methods = Json::array();
    for (const study::Answer answer : study.answers) {
      if (answer.estimand == k) methods.push(study.method_of(answer));
    }
    estimands.push(Json::object(
        {{"name", study.estimands[k]->name}, {"label", study.estimands[k]->label}, {"methods", methods}}));
  }
  return estimands;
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
    thresholds.push(Json::object({{"threshold", threshold},
                                  {"measure", study::planning_measure(threshold)},
                                  {"mirrored_measure", study::mirrored_measure(threshold)}}));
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
                       {"estimands", estimands_json(study)},
                       {"thresholds", thresholds}});
}

Json text_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

// One entry for each measure.
Json scores_json(const CellSummary& cell, std::initializer_list<Scores::Kind> kinds) {
  Json list = Json::array();
  for (const Scores& scores : cell.scores) {
    if (std::ranges::count(kinds, scores.kind) == 0) continue;
    const bool is_weight = scores.kind == Scores::Kind::weight;
    Json row = scores.kind == Scores::Kind::comparison
                   ? Json::object({{"first_index", scores.first.index},
                                   {"first_method", scores.first.method},
                                   {"second_index", scores.second.index},
                                   {"second_method", scores.second.method}})
                   : Json::object({{"index", scores.first.index},
                                   {is_weight ? "candidate" : "method", scores.first.method}});
    for (const study::Measure& measure : scores.measures) {
      if (!is_weight) row.set("estimand", text_or_null(scores.estimand)).set("measure", measure.name);
      list.push(with_statistic(row, measure));
    }
  }
  return list;
}

Json summary_cell_json(const Summary& summary, const CellSummary& cell) {
  using enum Scores::Kind;
  const study::Study& study = summary.study;
  Json levels = Json::object(), failures = Json::array();
  for (std::size_t i = 0; i < study.factors.size(); ++i) {
    levels.set(study.factors[i].name, level_json(study.factors[i], study.cells[cell.cell].levels[i]));
  }
  for (const study::FailureCount& failure : cell.failures) {
    failures.push(Json::object({{"index", failure.index},
                                {"method", text_or_null(failure.method)},
                                {"estimand", text_or_null(failure.estimand)},
                                {"cause", failure.cause.name()},
                                {"count", failure.count},
                                {"advice", failure.cause.advice()}}));
  }
  return Json::object({{"cell", cell.cell},
                       {"levels", levels},
                       {"done", summary.results->progress()[cell.cell].done},
                       {"planned", summary.results->progress()[cell.cell].planned},
                       {"measures", scores_json(cell, {procedure, prediction})},
                       {"comparisons", scores_json(cell, {comparison})},
                       {"weights", scores_json(cell, {weight})},
                       {"failures", failures}});
}

}  // namespace

void write_summary_csv(const Summary& summary, std::ostream& out) {
  const auto write_row = [&](std::vector<std::string> row, std::initializer_list<std::string> more) {
    row.insert(row.end(), more);
    if (!has_estimand_column(summary.study)) row.pop_back();
    write_csv_row(out, row);
  };
  std::vector<std::string> factors;
  for (const study::Factor& factor : summary.study.factors) factors.push_back(factor.name);
  write_row(factors, {"index", "method", "measure", "value", "mcse", "count", "estimand"});

  for (const std::size_t number : summary.cells) {
    const CellSummary cell = summary.of_cell(number);
    for (const Scores& scores : cell.scores) {
      if (scores.kind == Scores::Kind::weight && !(summary.methods.empty() && summary.estimands.empty()))
        continue;
      std::vector<study::Measure> measures = scores.measures;
      if (scores.kind == Scores::Kind::procedure)
        std::ranges::copy(failure_shares(cell, scores), std::back_inserter(measures));
      for (const study::Measure& measure : scores.measures) {
        if (measure.mcse_is_doubtful)
          measures.push_back({{1, kNaN, measure.count}, "doubtful_mcse_" + measure.name});
      }
      const Scores::Subject label = scores.label();
      for (const study::Measure& measure : measures) {
        if (!summary.wants_measure(measure.name)) continue;
        write_row(summary.study.cells[number].levels,
                  {label.index, label.method, measure.name, exact_text(measure.value),
                   exact_text(measure.mcse), std::to_string(measure.count), scores.estimand});
      }
    }
  }
}

void write_summary_json(const Summary& summary, std::ostream& out) {
  // The head is left open, so that the cells can follow one at a time.
  const std::string head = summary_head_json(summary).dump();
  out << std::string_view(head).substr(0, head.rfind('\n')) << ",\n  \"cells\": [";
  Conclusion conclusion(summary);
  TrialsNeeded needed(summary.study);
  for (const std::size_t number : summary.cells) {
    const CellSummary cell = summary.of_cell(number);
    conclusion.add(cell);
    needed.add(cell);
    out << (number == summary.cells.front() ? "\n    " : ",\n    ")
        << summary_cell_json(summary, cell).dump(4);
  }
  out << "\n  ],\n  \"conclusion\": " << Json(conclusion.paragraphs()).dump(2)
      << ",\n  \"trials_needed\": " << needed.json().dump(2) << "\n}\n";
}

void write_own_intervals(const Summary& summary, std::ostream& out) {
  if (summary.own.methods.empty()) return;
  for (const std::size_t cell : summary.cells) {
    summary.for_each(cell, [&](const study::Replicate& replicate) {
      for (std::size_t index = 0; index < replicate.indices.size(); ++index) {
        const study::IndexRecord& record = replicate.indices[index];
        for (std::size_t k = summary.stored_answers(); k < record.estimates.size(); ++k) {
          const study::Answer answer = summary.study.answers[k];
          const meta::Inference& given = record.estimates[k];
          const double truth = true_value(summary.study.estimand_of(answer), record.truth).value;
          if (std::isnan(given.lower) || std::isnan(given.upper) || std::isnan(truth)) continue;
          out << fmt::format("{} {} {} {} {} {} {}\n", cell, index, answer.method, given.lower, given.upper,
                             truth, answer.estimand);
        }
      }
    });
  }
}

}  // namespace simrun::output
