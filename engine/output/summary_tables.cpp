// The summary for people to read.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "core/text.hpp"
#include "output/summary.hpp"

namespace simrun::output {
namespace {

constexpr std::size_t kShortSummaryRows = 120;

using Names = std::vector<std::string>;

std::string statistic_text(const study::Statistic& statistic) {
  if (std::isnan(statistic.value)) return "NA";
  // Four decimals, or as many as six where the error needs them. A smaller error is as good as none.
  int decimals = 4;
  if (statistic.mcse >= 1e-6 && statistic.mcse < 1e-4) decimals = statistic.mcse < 1e-5 ? 6 : 5;
  return fmt::format("{} ({})", rounded_text(statistic.value, decimals),
                     rounded_text(statistic.mcse, decimals));
}

void print_advice(const std::set<Cause>& causes, Markup markup, std::ostream& out) {
  for (const Cause cause : causes) {
    const std::string advice = cause.advice();
    if (!advice.empty()) out << '\n' << render_paragraph(fmt::format("{}: {}", cause.name(), advice), markup);
  }
}

// A table whose rows start with the levels of the factors that vary among the cells shown.
class CellTable {
 public:
  // `labels` head the columns of names, and `numbers` those after them.
  CellTable(const Summary& summary, std::string title, const Names& labels, const Names& numbers)
      : study_(summary.study), table_{std::move(title), {}}, numbers_(numbers) {
    for (std::size_t i = 0; i < study_.factors.size(); ++i) {
      if (!factor_varies(summary, i)) continue;
      varying_.push_back(i);
      table_.header.push_back(study_.factors[i].name);
    }
    table_.header.insert(table_.header.end(), labels.begin(), labels.end());
    table_.label_columns = table_.header.size();
    table_.header.insert(table_.header.end(), numbers.begin(), numbers.end());
  }

  static bool factor_varies(const Summary& summary, std::size_t factor) {
    const auto level = [&](std::size_t cell) { return summary.study.cells[cell].levels[factor]; };
    return std::any_of(summary.cells.begin(), summary.cells.end(),
                       [&](std::size_t cell) { return level(cell) != level(summary.cells.front()); });
  }

  void add_row(std::size_t cell, const Names& fields) {
    Names& row = table_.rows.emplace_back();
    for (const std::size_t factor : varying_) row.push_back(study_.cells[cell].levels[factor]);
    row.insert(row.end(), fields.begin(), fields.end());
  }

  // Fills the columns that are named after measures. "count" is that of the measure before it.
  void add_measures(std::size_t cell, Names fields, const std::vector<study::Measure>& measures) {
    std::size_t count = 0;
    for (const std::string& column : numbers_) {
      const auto found = std::find_if(measures.begin(), measures.end(), [&](const study::Measure& measure) {
        return measure.name == column || measure.name == column + study::kDifferenceSuffix;
      });
      if (found != measures.end()) count = found->count;
      fields.push_back(column == "count"         ? std::to_string(count)
                       : found == measures.end() ? ""
                                                 : statistic_text(*found));
    }
    add_row(cell, fields);
  }

  void print(Markup markup, std::ostream& out) const {
    if (!table_.rows.empty()) out << '\n' << render(table_, markup);
  }

 private:
  const study::Study& study_;
  TextTable table_;
  Names numbers_;
  std::vector<std::size_t> varying_;
};

std::string summary_heading(const Summary& summary) {
  const study::Study& study = summary.study;
  Names facts;
  if (summary.results->complete()) {
    facts.push_back(counted(study::total(summary.results->progress()).done, "replicate") + " in " +
                    counted(study.cells.size(), "cell"));
  } else {
    facts.push_back(summary.results->partial_note());
  }
  if (summary.cells.size() < study.cells.size())
    facts.push_back(counted(summary.cells.size(), "cell") + " shown");
  for (std::size_t i = 0; i < study.factors.size(); ++i) {
    if (CellTable::factor_varies(summary, i)) continue;
    facts.push_back(study.factors[i].name + " = " + study.cells[summary.cells.front()].levels[i]);
  }
  return fmt::format("{}: {}; {:g}% intervals. Monte Carlo standard errors are in parentheses.", study.name,
                     join(facts, "; "), 100 * study.pipeline.inference.level);
}

Names followed_by_planning(Names columns, const study::Study& study) {
  for (const double threshold : study.thresholds) columns.push_back(study::planning_measure(threshold));
  return columns;
}

Names each_with_count(const Names& measures) {
  Names columns;
  for (const std::string& measure : measures) columns.insert(columns.end(), {measure, "count"});
  return columns;
}

std::vector<CellTable> procedure_tables(const Summary& summary) {
  const Names labels = {"index", "method"};
  if (!summary.measures.empty())
    return {CellTable(summary, "Performance measures", labels, each_with_count(summary.measures))};
  return {
      CellTable(summary, "Estimates of rho", labels, {"undefined", "bias", "median_bias", "mse", "count"}),
      CellTable(summary, "Standard errors", labels, {"empirical_se", "model_se", "z_mean", "z_sd", "count"}),
      CellTable(summary, "Intervals", labels,
                followed_by_planning({"coverage", "count", "coverage_all", "median_width"}, summary.study))};
}

CellTable prediction_table(const Summary& summary) {
  Names columns(study::kPredictionMeasures.begin(), study::kPredictionMeasures.end());
  columns.emplace_back("count");
  return {summary, "Predictions of a fresh trial's true beta", {"index", "form"}, columns};
}

void add_predictions(const Summary& summary, std::size_t cell, const study::CellPerformance& performance,
                     CellTable& table) {
  for (const study::Procedure& form : summary.predictions()) {
    const std::vector<study::Measure> measures = performance.predictions(form.index, form.method);
    const auto is_shown = [&](const study::Measure& measure) {
      return measure.count > 0 && summary.wants(measure);
    };
    if (std::ranges::any_of(measures, is_shown))
      table.add_measures(cell, summary.prediction_names(form), measures);
  }
}

}  // namespace

void write_summary_tables(const Summary& summary, Markup markup, std::ostream& out) {
  const study::Study& study = summary.study;
  const bool everything = summary.measures.empty();
  std::vector<CellTable> by_procedure = procedure_tables(summary);
  CellTable truths(summary, "True rho", {"index"}, {"mean_truth", "count", "sd_truth", "truth_noise_share"});
  CellTable differences(
      summary, "Paired differences", {"index", "method"},
      everything ? followed_by_planning({"bias", "mse", "coverage", "count", "median_width"}, study)
                 : each_with_count(summary.measures));
  CellTable predictions = prediction_table(summary);
  CellTable weights(summary, "SuperLearner weights", {"index", "candidate"}, {"mean_weight", "count"});
  CellTable failures(summary, "Failures", {"index", "method", "cause"}, {"replicates"});
  std::set<Cause> met;

  for (const std::size_t cell : summary.cells) {
    const study::CellPerformance performance = summary.performance(cell);
    const std::vector<study::Procedure> procedures = summary.procedures();
    for (const study::Procedure& procedure : procedures) {
      const std::vector<study::Measure> measures = performance.measures(procedure);
      const Names names = summary.names(procedure);
      for (CellTable& table : by_procedure) table.add_measures(cell, names, measures);
      if (!everything || procedure.method != procedures.front().method) continue;
      truths.add_measures(cell, {names[0]}, measures);
      for (const study::Measure& weight : performance.weights(procedure.index)) {
        weights.add_row(cell, {names[0], weight.name, statistic_text(weight), std::to_string(weight.count)});
      }
    }
    add_predictions(summary, cell, performance, predictions);
    for (const study::Comparison& pair : summary.comparisons()) {
      differences.add_measures(cell, summary.names(pair), performance.differences(pair));
    }
    for (const study::FailureCount& failure : performance.failures()) {
      if (!summary.wants(failure)) continue;
      met.insert(failure.cause);
      if (!everything) continue;
      failures.add_row(cell, {failure.index, failure.method.empty() ? "(all)" : failure.method,
                              failure.cause.name(), std::to_string(failure.count)});
    }
  }

  if (markup == Markup::latex) out << "% Needs \\usepackage{booktabs,longtable}.\n";
  out << render_paragraph(summary_heading(summary), markup);
  truths.print(markup, out);
  for (const CellTable& table : by_procedure) table.print(markup, out);
  for (const CellTable* table : {&predictions, &differences, &weights, &failures}) table->print(markup, out);
  print_advice(met, markup, out);
}

void write_short_summary(const Summary& summary, std::ostream& out) {
  const study::Study& study = summary.study;
  Names columns = followed_by_planning({"bias", "mse", "coverage", "count"}, study);
  if (study.precision &&
      std::find(columns.begin(), columns.end(), study.precision->measure) == columns.end()) {
    columns.push_back(study.precision->measure);
  }
  CellTable table(summary, "", {"index", "method"}, columns), predictions = prediction_table(summary);
  const std::vector<study::Procedure> procedures = summary.procedures();
  const std::size_t shown = std::max<std::size_t>(1, kShortSummaryRows / procedures.size());
  std::map<Names, std::size_t> causes;
  std::set<Cause> met;
  std::size_t imprecise = 0;
  for (const std::size_t cell : summary.cells) {
    study::CellPerformance performance = summary.performance(cell);
    for (const study::Procedure& procedure : procedures) {
      if (cell < shown) table.add_measures(cell, summary.names(procedure), performance.measures(procedure));
    }
    if (cell < shown) add_predictions(summary, cell, performance, predictions);
    for (const study::FailureCount& failure : performance.failures()) {
      met.insert(failure.cause);
      causes[{failure.index, failure.method.empty() ? "(all)" : failure.method, failure.cause.name()}] +=
          failure.count;
    }
    if (study.precision && performance.precision(*study.precision) > study.precision->mcse) ++imprecise;
  }

  out << render_paragraph(summary_heading(summary), Markup::plain);
  table.print(Markup::plain, out);
  predictions.print(Markup::plain, out);
  if (shown < study.cells.size())
    out << fmt::format("... and {}, which 'simrun summary' shows\n",
                       counted(study.cells.size() - shown, "more cell"));
  TextTable failures{"Failures, over all cells", {"index", "method", "cause", "replicates"}, 3};
  for (const auto& [names, count] : causes) {
    failures.rows.push_back({names[0], names[1], names[2], std::to_string(count)});
  }
  if (!causes.empty()) out << '\n' << render(failures);
  print_advice(met, Markup::plain, out);
  if (imprecise > 0 && summary.results->complete()) {
    out << '\n'
        << wrap_words(
               fmt::format("{} of {} cells reached the cap of {} replicates before a Monte Carlo error "
                           "of {} in {}. Raise --replicates to go on.",
                           imprecise, study.cells.size(), study.replicates, study.precision->mcse,
                           study.precision->measure));
  }
}

}  // namespace simrun::output
