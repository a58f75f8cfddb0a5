#include "api/summarize.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/predictions.hpp"
#include "api/own_estimates.hpp"
#include "config/answers_config.hpp"
#include "config/measures_config.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "store/results_file.hpp"
#include "study/revision.hpp"

namespace simrun::api {
namespace {

std::vector<std::string> known_names(const std::vector<std::string>& names, const std::string& kind,
                                     const std::vector<std::string>& valid) {
  for (const std::string& name : names) {
    if (std::ranges::count(valid, name) == 0)
      throw InputError(fmt::format("--{}: {}", kind, unknown_name(kind, name, valid)));
  }
  return names;
}

void add_comparison_option(const std::string& pair, study::Study& study) {
  const std::size_t comma = pair.find(',');
  try {
    if (comma == std::string::npos) throw InputError("give two names and a comma, such as bca,wald");
    config::add_comparison(pair.substr(0, comma), pair.substr(comma + 1), study);
  } catch (const InputError& error) {
    throw InputError(fmt::format("--compare {}: {}", quote(pair), error.what()));
  }
}

void compare_own_with_stored(output::Summary& summary) {
  study::Study& study = summary.study;
  const std::span<const study::Answer> answers = study.answers;
  for (const study::Answer own : answers.subspan(summary.stored_answers())) {
    for (std::size_t index = 0; index < study.pipeline.indices.size(); ++index) {
      for (const study::Answer stored : answers.first(summary.stored_answers())) {
        if (stored.estimand == own.estimand) study.comparisons.push_back({{index, own}, {index, stored}});
      }
    }
  }
}

}  // namespace

output::Summary summarize(const std::filesystem::path& file, const SummaryOptions& options,
                          Context& context) {
  const Context::Scope scope(context);
  output::Summary summary(file);
  study::Study& study = summary.study;
  if (study::is_outdated(study))
    context.warn(
        fmt::format("{}; they are shown as stored, and 'simrun run' recomputes them", study::kRevisionNote));
  summary.add_own(read_own_estimates(options.with, *summary.results));
  if (options.comparisons.empty()) compare_own_with_stored(summary);
  for (const double threshold : options.thresholds) config::add_threshold(threshold, study);
  for (const std::string& pair : options.comparisons) add_comparison_option(pair, study);
  summary.cells = chosen_cells(study, options.cells);
  summary.indices = known_names(options.indices, "index", config::index_names(study));
  std::vector<std::string> methods = study.pipeline.inference.methods,
                           measures = study::measure_names(study.thresholds, study::rates_trials(study));
  if (study.predicted_trials > 0) {
    methods.insert(methods.end(), analysis::kPredictionForms.begin(), analysis::kPredictionForms.end());
    measures.insert(measures.end(), study::kPredictionMeasures.begin(), study::kPredictionMeasures.end());
  }
  if (std::ranges::any_of(study.pipeline.indices, store::candidate_count))
    measures.emplace_back(output::kWeightMeasure);
  summary.estimands = known_names(options.estimands, "estimand", config::estimand_names(study));
  summary.methods = known_names(options.methods, "method", methods);
  summary.measures = known_names(options.measures, "measure", measures);
  return summary;
}

}  // namespace simrun::api
