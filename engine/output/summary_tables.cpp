#include "output/summary_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <set>

#include "core/text.hpp"
#include "output/conclusion.hpp"
#include "output/trials_needed.hpp"

namespace simrun::output {
namespace {

constexpr std::size_t kShortSummaryRows = 120;

using Names = std::vector<std::string>;

// A question, and its answers.
void print_points(const std::vector<std::string>& paragraphs, Markup markup, std::ostream& out) {
  for (const std::string& text : paragraphs) {
    const bool is_item = markup == Markup::plain && &text != paragraphs.data();
    const std::string lines = render_paragraph(text, markup);
    out << (is_item ? "- " + wrap_words(lines, 2) : '\n' + lines);
  }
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
  CellTable(const Summary& summary, TableStyle style, std::string title, const Names& labels,
            const Names& numbers)
      : study_(summary.study), table_{std::move(title), {}}, numbers_(numbers), digits_(style.digits) {
    for (std::size_t i = 0; i < study_.factors.size(); ++i) {
      if (!varies_among_shown(summary, i)) continue;
      varying_.push_back(i);
      table_.header.push_back(study_.factors[i].name);
    }
    table_.header.insert(table_.header.end(), labels.begin(), labels.end());
    table_.label_columns = table_.header.size();
    table_.header.insert(table_.header.end(), numbers.begin(), numbers.end());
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
      shows_doubt_ |= found != measures.end() && found->mcse_is_doubtful;
      if (found == measures.end()) {
        fields.push_back(column == "count" ? std::to_string(count) : "");
        continue;
      }
      const auto [value, error] = statistic_parts(*found, digits_);
      fields.push_back(error.empty() ? value : fmt::format("{} {}", value, error));
    }
    add_row(cell, fields);
  }

  void add_measures(std::size_t cell, const Scores& scores) {
    add_measures(cell, {scores.label().index, scores.label().method}, scores.measures);
  }

  // Once all rows are in.
  void drop_column(const std::string& name) {
    const auto found =
        std::find(table_.header.begin() + std::ptrdiff_t(table_.label_columns), table_.header.end(), name);
    if (found == table_.header.end()) return;
    for (Names& row : table_.rows) row.erase(row.begin() + (found - table_.header.begin()));
    table_.header.erase(found);
  }

  // Returns whether it has marked an error as doubtful.
  bool print(Markup markup, std::ostream& out) const {
    if (!table_.rows.empty()) out << '\n' << render(table_, markup);
    return shows_doubt_;
  }

 private:
  const study::Study& study_;
  TextTable table_;
  Names numbers_;
  std::optional<int> digits_;
  std::vector<std::size_t> varying_;
  bool shows_doubt_ = false;
};

Names each_with_count(const Names& measures) {
  Names columns;
  for (const std::string& measure : measures) columns.insert(columns.end(), {measure, "count"});
  return columns;
}

// The tables of one estimand. They show the mirrored planning measures only where some truth is negative.
class EstimandTables {
 public:
  EstimandTables(const Summary& summary, TableStyle style, std::string estimand, bool in_short)
      : summary_(summary), estimand_(std::move(estimand)) {
    const std::string of = summary.study.scores_only_rho() ? "" : " for " + estimand_;
    const auto add = [&](Scores::Kind kind, const std::string& title, const Names& columns) {
      tables_.emplace_back(kind, CellTable(summary, style, title, {"index", "method"}, columns));
    };
    using enum Scores::Kind;
    if (in_short) {
      add(procedure, of.empty() ? "" : "Estimates of " + estimand_, short_columns());
    } else if (!summary.measures.empty()) {
      add(procedure, "Performance measures" + of, each_with_count(summary.measures));
      add(comparison, "Paired differences" + of, each_with_count(summary.measures));
    } else {
      truths_.emplace(summary, style, "True " + estimand_, Names{"index"},
                      Names{"mean_truth", "count", "sd_truth", "truth_noise_share"});
      add(procedure, "Estimates of " + estimand_, {"undefined", "bias", "median_bias", "mse", "count"});
      add(procedure, "Standard errors" + of, {"empirical_se", "model_se", "z_mean", "z_sd", "count"});
      add(procedure, "Intervals" + of, with_planning({"coverage", "count", "coverage_all", "median_width"}));
      add(comparison, "Paired differences" + of,
          with_planning({"bias", "mse", "coverage", "count", "median_width"}));
    }
  }

  void add(const CellSummary& cell) {
    std::set<std::string> indices;
    for (const Scores& scores : cell.scores) {
      if (scores.estimand != estimand_ || scores.measures.empty()) continue;
      for (auto& [kind, table] : tables_) {
        if (kind == scores.kind) table.add_measures(cell.cell, scores);
      }
      if (scores.kind != Scores::Kind::procedure || !indices.insert(scores.first.index).second) continue;
      if (truths_) truths_->add_measures(cell.cell, {scores.first.index}, scores.measures);
      const study::Measure& truth = scores.measures.front();
      has_negative_truth_ |= truth.value < 0 && !(truth.value > -4 * truth.mcse);
    }
  }

  bool print(Markup markup, std::ostream& out) && {
    bool shows_doubt = truths_ && truths_->print(markup, out);
    const auto& precision = summary_.study.precision;
    for (auto& [kind, table] : tables_) {
      if (kind == Scores::Kind::comparison && !compares_verdicts()) table.drop_column(study::kStrongMeasure);
      for (const double threshold : summary_.study.thresholds) {
        const std::string mirrored = study::mirrored_measure(threshold);
        if (!has_negative_truth_ && summary_.measures.empty() &&
            !(precision && precision->measure == mirrored))
          table.drop_column(mirrored);
      }
      shows_doubt |= table.print(markup, out);
    }
    return shows_doubt;
  }

 private:
  bool compares_verdicts() const {
    const study::Study& study = summary_.study;
    return std::ranges::any_of(study.comparisons, [&](const study::Comparison& pair) {
      return is_verdict(study, pair.first.answer) && is_verdict(study, pair.second.answer);
    });
  }

  // The thresholds are meant for rho, where the study has it.
  Names with_planning(Names columns) const {
    if (estimand_ != "rho" && std::ranges::count(summary_.study.estimands, "rho", &study::Estimand::name) > 0)
      return columns;
    if (estimand_ == "rho" && study::rates_trials(summary_.study))
      columns.emplace_back(study::kStrongMeasure);
    for (const double threshold : summary_.study.thresholds)
      columns.insert(columns.end(), {study::planning_measure(threshold), study::mirrored_measure(threshold)});
    return columns;
  }

  // Medians, since a few wild replicates can decide a mean.
  Names short_columns() const {
    Names columns = with_planning({"coverage", "count", "median_width", "median_bias"});
    if (summary_.study.precision) append_new(columns, std::array{summary_.study.precision->measure});
    return columns;
  }

  const Summary& summary_;
  std::string estimand_;
  std::optional<CellTable> truths_;
  std::vector<std::pair<Scores::Kind, CellTable>> tables_;
  bool has_negative_truth_ = false;
};

// The tables of measures, which the full summary and the short one fill in the same way.
class MeasureTables {
 public:
  MeasureTables(const Summary& summary, TableStyle style, bool in_short)
      : summary_(summary),
        shows_weights_(!in_short && summary.wants_measure(kWeightMeasure)),
        predictions_(summary, style, "Predictions of a fresh trial's true beta", {"index", "form"},
                     {study::kPredictionMeasures[0], study::kPredictionMeasures[1], "count"}),
        weights_(summary, style, "SuperLearner weights", {"index", "candidate"}, {kWeightMeasure, "count"}) {
    for (const study::Estimand* estimand : summary.study.estimands)
      by_estimand_.emplace_back(summary, style, std::string(estimand->name), in_short);
  }

  void add(const CellSummary& cell) {
    for (EstimandTables& tables : by_estimand_) tables.add(cell);
    for (const Scores& scores : cell.scores) {
      if (scores.kind == Scores::Kind::prediction && scores.measures.front().count > 0)
        predictions_.add_measures(cell.cell, scores);
      if (scores.kind == Scores::Kind::weight && shows_weights_) weights_.add_measures(cell.cell, scores);
    }
  }

  void print(Markup markup, std::ostream& out) && {
    bool shows_doubt = false;
    for (EstimandTables& tables : by_estimand_) shows_doubt |= std::move(tables).print(markup, out);
    for (const char* measure : study::kPredictionMeasures) {
      if (!summary_.wants_measure(measure)) predictions_.drop_column(measure);
    }
    predictions_.print(markup, out);
    weights_.print(markup, out);
    if (shows_doubt) out << '\n' << render_paragraph(kDoubtNote, markup);
  }

 private:
  const Summary& summary_;
  bool shows_weights_;
  std::vector<EstimandTables> by_estimand_;
  CellTable predictions_;
  CellTable weights_;
};

// The index, the method and the cause.
Names failure_names(const study::FailureCount& failure, const study::Study& study) {
  if (failure.method.empty()) return {failure.index, "(all)", failure.cause.name()};
  return {failure.index,
          study.scores_only_rho() ? failure.method : failure.method + " for " + failure.estimand,
          failure.cause.name()};
}

}  // namespace

std::pair<std::string, std::string> statistic_parts(const study::Statistic& statistic,
                                                    std::optional<int> digits) {
  if (std::isnan(statistic.value)) return {"NA", ""};
  // An error too small for six decimals is as good as none.
  int decimals = 4;
  if (statistic.mcse >= 1e-6 && statistic.mcse < 1e-4) decimals = statistic.mcse < 1e-5 ? 6 : 5;
  decimals = digits.value_or(decimals);
  return {rounded_text(statistic.value, decimals),
          '(' + rounded_text(statistic.mcse, decimals) + (statistic.mcse_is_doubtful ? "?)" : ")")};
}

bool varies_among_shown(const Summary& summary, std::size_t factor) {
  const auto level = [&](std::size_t cell) { return summary.study.cells[cell].levels[factor]; };
  return std::ranges::any_of(summary.cells,
                             [&](std::size_t cell) { return level(cell) != level(summary.cells.front()); });
}

void write_summary_heading(const Summary& summary, Markup markup, std::ostream& out) {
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
    if (varies_among_shown(summary, i)) continue;
    facts.push_back(study.factors[i].name + " = " + study.cells[summary.cells.front()].levels[i]);
  }
  if (markup == Markup::latex) out << "% Needs \\usepackage{booktabs,longtable}.\n";
  out << render_paragraph(
      fmt::format("{}: {}; {:g}% intervals. Monte Carlo standard errors are in parentheses.", study.name,
                  join(facts, "; "), 100 * study.pipeline.inference.level),
      markup);
}

void write_summary_tables(const Summary& summary, TableStyle style, std::ostream& out) {
  const Markup markup = style.markup;
  Conclusion conclusion(summary);
  TrialsNeeded needed(summary.study);
  MeasureTables tables(summary, style, false);
  CellTable failures(summary, style, "Failures", {"index", "method", "cause"}, {"replicates"});
  std::set<Cause> met;
  for (const std::size_t number : summary.cells) {
    const CellSummary cell = summary.of_cell(number);
    tables.add(cell);
    conclusion.add(cell);
    needed.add(cell);
    for (const study::FailureCount& failure : cell.failures) {
      met.insert(failure.cause);
      Names row = failure_names(failure, summary.study);
      row.push_back(std::to_string(failure.count));
      if (summary.measures.empty()) failures.add_row(number, row);
    }
  }

  write_summary_heading(summary, markup, out);
  print_points(needed.paragraphs(), markup, out);
  print_points(conclusion.paragraphs(), markup, out);
  std::move(tables).print(markup, out);
  failures.print(markup, out);
  print_advice(met, markup, out);
}

void write_short_summary(const Summary& summary, TableStyle style, std::ostream& out) {
  const study::Study& study = summary.study;
  const Markup markup = style.markup;
  Conclusion conclusion(summary);
  TrialsNeeded needed(summary.study);
  MeasureTables tables(summary, style, true);
  std::size_t room =
      std::max<std::size_t>(1, kShortSummaryRows / (study.pipeline.indices.size() * study.answers.size()));
  const std::size_t not_shown = summary.cells.size() - std::min(room, summary.cells.size());
  std::map<Names, std::size_t> causes;
  std::set<Cause> met;
  std::size_t imprecise = 0;
  for (const std::size_t number : summary.cells) {
    const CellSummary cell = summary.of_cell(number);
    conclusion.add(cell);
    needed.add(cell);
    if (room > 0) {
      tables.add(cell);
      --room;
    }
    for (const study::FailureCount& failure : cell.failures) {
      met.insert(failure.cause);
      causes[failure_names(failure, study)] += failure.count;
    }
    imprecise += cell.misses_precision ? 1 : 0;
  }

  write_summary_heading(summary, markup, out);
  print_points(needed.paragraphs(), markup, out);
  print_points(conclusion.paragraphs(), markup, out);
  std::move(tables).print(markup, out);
  if (not_shown > 0)
    out << fmt::format("... and {}, which 'simrun summary' shows\n", counted(not_shown, "more cell"));
  TextTable failures{"Failures, over all cells", {"index", "method", "cause", "replicates"}, 3};
  for (const auto& [names, count] : causes) {
    failures.rows.push_back({names[0], names[1], names[2], std::to_string(count)});
  }
  if (!causes.empty()) out << '\n' << render(failures, markup);
  print_advice(met, markup, out);
  if (imprecise > 0 && summary.results->complete()) {
    out << '\n'
        << render_paragraph(
               fmt::format("{} of {} cells reached the cap of {} replicates before a Monte Carlo error "
                           "of {} in {}. Raise --replicates to go on.",
                           imprecise, summary.cells.size(), study.replicates, study.precision->mcse,
                           study.precision->measure),
               markup);
  }
}

}  // namespace simrun::output
