#include "cli/summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iostream>
#include <numeric>

#include "cli/cell_choice.hpp"
#include "cli/commands.hpp"
#include "cli/log.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "io/measures_config.hpp"

namespace simrun::cli {
namespace {

bool is_chosen(const std::vector<std::string>& chosen, std::string_view name) {
  return chosen.empty() || std::find(chosen.begin(), chosen.end(), name) != chosen.end();
}

std::vector<std::string> chosen_names(const Arguments& arguments, const std::string& kind,
                                      const std::vector<std::string>& valid) {
  const std::vector<std::string>& names = arguments.all("--" + kind);
  for (const std::string& name : names) {
    if (!is_chosen(valid, name))
      throw InputError(fmt::format("--{}: {}", kind, unknown_name(kind, name, valid)));
  }
  return names;
}

void add_comparison_option(const std::string& pair, study::Study& study) {
  const std::size_t comma = pair.find(',');
  try {
    if (comma == std::string::npos) throw InputError("give two names and a comma, such as bca,wald");
    io::add_comparison(pair.substr(0, comma), pair.substr(comma + 1), study);
  } catch (const InputError& error) {
    throw InputError(fmt::format("--compare {}: {}", quote(pair), error.what()));
  }
}

Exit summarise(const Arguments& arguments) {
  const io::Results results(arguments.text("FILE.h5"));
  SummaryRequest request(results);
  study::Study& study = request.study;
  for (const double threshold : arguments.numbers("--threshold", -1, 1)) io::add_threshold(threshold, study);
  for (const std::string& pair : arguments.all("--compare")) add_comparison_option(pair, study);
  request.cells = chosen_cells(study, arguments);
  request.indices = chosen_names(arguments, "index", io::index_names(study));
  request.methods = chosen_names(arguments, "method", study.pipeline.inference.methods);
  request.measures = chosen_names(arguments, "measure", study::measure_names(study.thresholds));

  const std::string format = arguments.text("--format", "table");
  if (format == "csv") {
    write_summary_csv(request, std::cout);
  } else if (format == "json") {
    write_summary_json(request, std::cout);
  } else if (format == "table") {
    write_summary_tables(request, Markup::plain, std::cout);
  } else {
    write_summary_tables(request, format == "latex" ? Markup::latex : Markup::markdown, std::cout);
  }
  if (results.complete()) return Exit::done;
  std::cout.flush();
  log_warning(results.partial_note());
  return Exit::incomplete;
}

Option repeatable_option(std::string name, std::string value, const std::string& help) {
  return {.name = std::move(name),
          .value = std::move(value),
          .help = help + "; may be repeated",
          .repeatable = true};
}

}  // namespace

SummaryRequest::SummaryRequest(const io::Results& source)
    : results(source), study(source.study()), cells(study.cells.size()) {
  std::iota(cells.begin(), cells.end(), 0);
}

study::CellPerformance SummaryRequest::performance(std::size_t cell) const {
  study::CellPerformance gathered(study);
  gathered.reserve(results.progress()[cell].done);
  results.for_each(cell, io::Detail::without_trials,
                   [&](const study::Replicate& replicate) { gathered.add(replicate); });
  return gathered;
}

bool SummaryRequest::wants(study::Procedure procedure) const {
  const std::vector<std::string> both = names(procedure);
  return is_chosen(indices, both[0]) && is_chosen(methods, both[1]);
}

bool SummaryRequest::wants(const study::Measure& measure) const {
  return is_chosen(measures, measure.name.substr(0, measure.name.rfind(study::kDifferenceSuffix)));
}

bool SummaryRequest::wants(const study::FailureCount& failure) const {
  return is_chosen(indices, failure.index) && (failure.method.empty() || is_chosen(methods, failure.method));
}

std::vector<study::Procedure> SummaryRequest::procedures() const {
  std::vector<study::Procedure> wanted;
  for (std::size_t index = 0; index < study.pipeline.indices.size(); ++index) {
    for (std::size_t method = 0; method < study.pipeline.inference.methods.size(); ++method) {
      if (wants(study::Procedure{index, method})) wanted.push_back({index, method});
    }
  }
  return wanted;
}

std::vector<study::Comparison> SummaryRequest::comparisons() const {
  std::vector<study::Comparison> wanted = study.comparisons;
  std::erase_if(wanted,
                [&](const study::Comparison& pair) { return !wants(pair.first) && !wants(pair.second); });
  return wanted;
}

std::vector<std::string> SummaryRequest::names(study::Procedure procedure) const {
  return {study.pipeline.indices[procedure.index].name, study.pipeline.inference.methods[procedure.method]};
}

std::vector<std::string> SummaryRequest::names(const study::Comparison& comparison) const {
  std::vector<std::string> first = names(comparison.first);
  const std::vector<std::string> second = names(comparison.second);
  for (std::size_t i = 0; i < first.size(); ++i) {
    if (first[i] != second[i]) first[i] += " - " + second[i];
  }
  return first;
}

Command summary_command() {
  return {.name = "summary",
          .summary = "Show a study's performance measures with their Monte Carlo errors",
          .details =
              "Gives bias, MSE, coverage and the other measures for each cell, index and method, and counts "
              "failures by cause. On a running or partial study it uses what is there, says so, and exits 3.",
          .operands = {{"FILE.h5", "The results of a study"}},
          .options = {{"--format",
                       "FORMAT",
                       "How to print it (default: table)",
                       {"table", "csv", "json", "markdown", "latex"}},
                      repeatable_option("--measure", "NAME", "Show only this measure"),
                      repeatable_option("--index", "NAME", "Show only this index"),
                      repeatable_option("--method", "NAME", "Show only this method"),
                      where_option(),
                      cell_option(),
                      repeatable_option("--threshold", "RHO",
                                        "Add the share of replicates whose lower limit exceeds RHO"),
                      repeatable_option("--compare", "A,B",
                                        "Add paired differences, A minus B, of two methods, two indices, or "
                                        "two of the form INDEX:METHOD")},
          .examples = {"simrun summary results/vaccine.h5",
                       "simrun summary results/vaccine.h5 --format csv > vaccine.csv",
                       "simrun summary results/vaccine.h5 --measure coverage --where trials=6 --format latex",
                       "simrun summary results/vaccine.h5 --threshold 0.5 --compare bca,wald"},
          .run = summarise};
}

}  // namespace simrun::cli
