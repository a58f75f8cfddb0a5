#include "api/predict.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/index_result.hpp"
#include "api/json_fields.hpp"
#include "api/results_files.hpp"
#include "core/error.hpp"
#include "core/text.hpp"

namespace simrun::api {
namespace {

[[noreturn]] void refuse_output(const std::filesystem::path& file) {
  throw InputError(file.string() + " is not as this simrun prints an analysis; run the analysis again");
}

// Those that the line rests on.
std::vector<analysis::LabelledEffect> trials_of_line(const Json& index, const std::filesystem::path& file) {
  // A release that had no line left out the cross-fitted effects and the other correlations.
  if (index.find("line") == nullptr) refuse_output(file);
  const char* const list = index.find("cross_fitted_trials") != nullptr ? "cross_fitted_trials" : "trials";
  std::vector<analysis::LabelledEffect> trials;
  for (const Json& row : json_at(index, {list}).items()) {
    trials.push_back({"", json_effect(row)});
    analysis::LabelledEffect& trial = trials.back();
    for (const Json& cov : json_at(row, {"other_covs"}).items()) trial.other_covs.push_back(cov.number());
    if (!trial.effect.finite() || trial.effect.var_alpha < 0 || trial.effect.var_beta < 0 ||
        trial.other_covs.size() != trials.front().other_covs.size())
      refuse_output(file);
  }
  return trials;
}

}  // namespace

std::vector<NewTrial> predict(const std::filesystem::path& analysis, const PredictOptions& options,
                              Context& context) {
  const Context::Scope scope(context);
  const std::size_t count = std::max(options.alpha.size(), options.se_alpha.size());
  for (const std::size_t given : {options.alpha.size(), options.se_alpha.size()}) {
    if (given == 1 || given == count) continue;
    throw InputError(fmt::format("--alpha has {} and --se-alpha {}; give as many of each, or one for all",
                                 counted(options.alpha.size(), "value"), options.se_alpha.size()));
  }
  if (holds_study(analysis))
    throw InputError(analysis.string() + " holds a study; name what 'simrun analyze --format json' prints");
  const Json root = read_analysis_output(analysis);
  const Json& indices = json_at(root, {"indices"});
  const double level = json_number(root, {"level"});
  if (indices.keys().empty() || !(level > 0 && level < 1)) refuse_output(analysis);

  std::vector<NewTrial> predicted;
  for (const std::string& name : options.indices.empty() ? indices.keys() : options.indices) {
    const Json* index = indices.find(name);
    if (index == nullptr) throw InputError("--index: " + unknown_name("index", name, indices.keys()));
    const meta::PredictiveUnion predictive(analysis::readings_of(trials_of_line(*index, analysis)));
    Cause failure;
    for (std::size_t k = 0; k < count; ++k) {
      throw_if_interrupted();
      const double alpha = options.alpha[k % options.alpha.size()];
      const double se = options.se_alpha[k % options.se_alpha.size()];
      predicted.push_back({name, alpha, se, predictive.predict(alpha, se * se, level)});
      if (!predicted.back().beta.cause.empty()) failure = predicted.back().beta.cause;
    }
    if (!failure.empty())
      context.warn(fmt::format("no prediction from the index {}: {}", quote(name), failure.reason()));
  }
  return predicted;
}

}  // namespace simrun::api
