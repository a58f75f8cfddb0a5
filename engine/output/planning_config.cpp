#include "output/planning_config.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/text.hpp"

namespace simrun::output {
namespace {

constexpr std::size_t kMostPlanningTrials = 200;
constexpr std::size_t kTermsInGroup = 25;  // an expression nests at most 64 deep

// All of them; or, of very many, some at even steps through the order of their precision.
std::vector<effects::TrialEffect> model_trials(std::vector<effects::TrialEffect> trials) {
  if (trials.size() <= kMostPlanningTrials) return trials;
  std::ranges::sort(trials, {}, &effects::TrialEffect::var_beta);
  std::vector<effects::TrialEffect> some;
  for (std::size_t k = 0; k < kMostPlanningTrials; ++k)
    some.push_back(trials[(2 * k + 1) * trials.size() / (2 * kMostPlanningTrials)]);
  return some;
}

// An expression for the value in the trial whose number is `like`.
std::string value_by_trial(const std::vector<effects::TrialEffect>& trials,
                           double (*of)(const effects::TrialEffect&)) {
  std::vector<std::string> terms, groups;
  std::set<std::string> distinct;
  for (const effects::TrialEffect& trial : trials) {
    const std::string value = fmt::format("{:.6g}", of(trial));
    distinct.insert(value);
    terms.push_back(fmt::format("{} * (like == {})", value, terms.size() + 1));
  }
  if (distinct.size() == 1) return *distinct.begin();
  if (terms.size() <= kTermsInGroup) return join(terms, " + ");
  for (std::size_t first = 0; first < terms.size(); first += kTermsInGroup)
    groups.push_back(
        "(" + join(std::span(terms).subspan(first, std::min(kTermsInGroup, terms.size() - first)), " + ") +
        ")");
  return join(groups, " + ");
}

double error_correlation(const effects::TrialEffect& trial) {
  const double product = std::sqrt(trial.var_alpha) * std::sqrt(trial.var_beta);
  return product > 0 ? std::clamp(trial.cov / product, -1.0, 1.0) : 0;
}

std::string planning_caveats(const PlanningSource& source) {
  std::string lines;
  for (const std::string& effect : source.without_spread) {
    lines += fmt::format(
        "// The fit found no spread in {0}, so sd_{0} is the upper limit of its interval: a best case.\n",
        effect);
  }
  for (const auto& [effect, most] : source.in_doubt) {
    lines += fmt::format(
        "// These trials leave sd_{} anywhere from 0 to {:.3g}, and the answer turns on it.\n", effect, most);
  }
  if (source.assumes_correlation) {
    lines +=
        "// The analysis did not know the correlation within trials, and this study takes one value as "
        "known.\n"
        "// A verdict that must allow for several needs more trials.\n";
  }
  return lines;
}

}  // namespace

std::string planning_config(const PlanningSource& source) {
  const std::vector<effects::TrialEffect> trials = model_trials(source.trials);
  const meta::Covariance& between = source.fit.between;
  std::set<std::size_t> counts = {6, 10, 15, 20, 30, 45, 70, 100};
  counts.insert(source.trials.size());
  using Trial = const effects::TrialEffect&;
  return fmt::format(
      R"json(// How many trials would show a strong correlation? This study draws trials like the {count} of the
// index {index} in {file}, and its summary gives the smallest N
// at which a verdict of strong has an 80% chance. It takes the standard errors as exact and the index as fixed:
// tiny trials, or an index that is fitted to the same trials, can need more.
{caveats}{{
  "name": "planning",
  "seed": 1,
  "replicates": 500,
  "scenario": {{
    "type": "custom",
    // The true effects' means and standard deviations, as REML fitted them. Few trials leave them uncertain,
    // and smaller spreads need more trials: move one into the design to try several values.
    "parameters": {{"mean_alpha": {mean_alpha:.6g}, "mean_beta": {mean_beta:.6g}, "sd_alpha": {sd_alpha:.6g}, "sd_beta": {sd_beta:.6g}}},
    "trial": [
      "u ~ normal(0, 1)",
      "v ~ normal(0, 1)",
      "alpha = mean_alpha + sd_alpha * u",
      "beta = mean_beta + sd_beta * (rho * u + sqrt(1 - rho^2) * v)",
      // Each trial takes the standard errors of one of yours, drawn at random.
      "place ~ uniform(0, {used})",
      "like = floor(place) + 1",
      "se_alpha = {se_alpha}",
      "se_beta = {se_beta}",
      "correlation = {correlation}"
    ]
  }},
  "design": {{
    // A rating of strong says that rho is at least 0.85 in size, so only larger values are worth planning for.
    "rho": [{sign}0.9, {sign}0.95, {sign}0.99],
    "trials": [{counts}]
  }},
  "inference": {{"methods": ["verdict"]}},
  "planning": {{"thresholds": [0.85]}}
}}
)json",
      fmt::arg("count", source.trials.size()), fmt::arg("index", quote(source.index)),
      fmt::arg("file", quote(source.file)), fmt::arg("caveats", planning_caveats(source)),
      fmt::arg("mean_alpha", source.fit.mean_alpha), fmt::arg("mean_beta", source.fit.mean_beta),
      fmt::arg("sd_alpha", std::sqrt(between.var_alpha)), fmt::arg("sd_beta", std::sqrt(between.var_beta)),
      fmt::arg("used", trials.size()),
      fmt::arg("se_alpha", value_by_trial(trials, [](Trial trial) { return std::sqrt(trial.var_alpha); })),
      fmt::arg("se_beta", value_by_trial(trials, [](Trial trial) { return std::sqrt(trial.var_beta); })),
      fmt::arg("correlation", value_by_trial(trials, error_correlation)),
      fmt::arg("sign", between.cov < 0 ? "-" : ""), fmt::arg("counts", fmt::join(counts, ", ")));
}

}  // namespace simrun::output
