#include "api/planning.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "api/json_fields.hpp"
#include "api/results_files.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "meta/inference.hpp"
#include "output/planning_config.hpp"

namespace simrun::api {
namespace {

std::vector<effects::TrialEffect> analysed_trials(const Json& index) {
  std::vector<effects::TrialEffect> trials;
  for (const Json& row : json_at(index, {"trials"}).items()) {
    const effects::TrialEffect trial = json_effect(row);
    if (trial.finite() && trial.var_alpha >= 0 && trial.var_beta >= 0) trials.push_back(trial);
  }
  return trials;
}

// Where the fit finds none, the most that the trials allow.
double planned_variance(const Json& index, const std::string& effect, output::PlanningSource& source) {
  const std::string key = "var_" + effect;
  const double fitted = json_number(index, {"regression", key});
  const double most = json_number(index, {"moment_intervals", key, "upper"});
  if (fitted > 0 && json_number(index, {"moment_intervals", key, "lower"}) <= 0) {
    source.in_doubt.emplace_back(effect, std::sqrt(std::max(most, fitted)));
    Context::current().warn(
        fmt::format("these trials do not show that {0} differs between trials; try several values of sd_{0} "
                    "in the design",
                    effect));
  }
  if (fitted > 0) return fitted;
  if (!(most > 0)) {
    throw InputError(
        fmt::format("{}: under the index {}, {} does not differ between the trials, so no number of such "
                    "trials shows a correlation; start from 'simrun init planning' without --from",
                    source.file, quote(source.index), effect));
  }
  source.without_spread.push_back(effect);
  Context::current().warn(fmt::format(
      "the fit found no spread in {}, so the study takes the most that the trials allow: a best case",
      effect));
  return most;
}

}  // namespace

std::string planning_study(const std::filesystem::path& analysis, const std::string& index,
                           Context& context) {
  const Context::Scope scope(context);
  const std::string file = analysis.string();
  if (holds_study(analysis))
    throw InputError(file + " holds a study; --from takes what 'simrun analyze --format json' prints");
  const Json root = read_analysis_output(analysis);
  const Json& indices = json_at(root, {"indices"});
  if (indices.keys().empty()) throw InputError(file + " holds no index; run the analysis again");
  output::PlanningSource source{analysis.filename().string(), index.empty() ? indices.keys().front() : index};
  const Json* found = indices.find(source.index);
  if (found == nullptr) throw InputError("--index: " + unknown_name("index", index, indices.keys()));
  if (index.empty() && indices.keys().size() > 1)
    context.info(fmt::format("planning for the index {}; --index chooses another", quote(source.index)));

  source.trials = analysed_trials(*found);
  source.fit = {json_number(*found, {"regression", "mean_alpha"}),
                json_number(*found, {"regression", "mean_beta"}),
                {}};
  if (source.trials.size() < meta::kFewestTrials ||
      std::isnan(source.fit.mean_alpha + source.fit.mean_beta)) {
    throw InputError(
        fmt::format("{}: the index {} has no fitted meta-analysis, which takes at least {} trials; name "
                    "another with --index, or start from 'simrun init planning' without --from",
                    file, quote(source.index), meta::kFewestTrials));
  }
  source.fit.between = {planned_variance(*found, "alpha", source), planned_variance(*found, "beta", source),
                        json_number(*found, {"regression", "cov"})};
  if (!source.without_spread.empty()) source.fit.between.cov = json_number(*found, {"moments", "cov"});
  source.assumes_correlation = json_at(*found, {"sensitivity"}).items().size() > 1;
  return output::planning_config(source);
}

}  // namespace simrun::api
