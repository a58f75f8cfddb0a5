#include "analysis/warnings.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/sampling_variances.hpp"

namespace simrun::analysis {
namespace {

void check_prior(const IndexAnalysis& index, const meta::InferenceSpec& inference, Findings& warnings) {
  if (!index.trial_level || index.trial_level->posteriors.empty()) return;
  const auto check = [&](const char* effect, double mean, double variance, double prior) {
    const double sd = std::sqrt(variance);
    const double size = std::max(sd, std::abs(mean));
    const bool narrow = sd > prior || std::abs(mean) > 2 * prior;
    if (!narrow && !(size > 0 && size < prior / 50)) return;
    const double unit = std::pow(10, std::floor(std::log10(2 * size)));
    warnings.push_back({"prior_scale",
                        {{"effect", effect},
                         {"prior", prior},
                         {"mean", mean},
                         {"sd", sd},
                         {"narrow", narrow},
                         {"better", std::ceil(2 * size / unit) * unit}}});
  };
  const meta::Moments& moments = index.trial_level->moments;
  check("alpha", moments.mean_alpha, moments.observed.var_alpha, inference.prior_sd_alpha);
  check("beta", moments.mean_beta, moments.observed.var_beta, inference.prior_sd_beta);
}

void check_inputs(const IndexAnalysis& index, const Plan& plan, Findings& warnings) {
  const auto check = [&](const std::vector<std::string>& columns, Cause code) {
    for (const std::string& input : index.outline.inputs) {
      if (std::ranges::count(columns, input) > 0) warnings.push_back({code, {{"column", input}}});
    }
  };
  check(plan.trial_columns, "reads_trial");
  check(plan.treatment_columns, "reads_treatment");
  check(plan.outcome_columns, "reads_outcome");
}

void check_fit(const IndexAnalysis& index, Findings& warnings) {
  if (!index.result.fit) return;
  for (const Cause cause : index.result.fit->causes) warnings.push_back({cause});
}

void check_cross_fitting(const IndexAnalysis& index, Findings& warnings) {
  const Verdict& verdict = index.verdict;
  if (verdict.in_sample && verdict.fitted_to_these_trials())
    warnings.push_back({"fitted_to_these_trials", {{"in_sample", verdict.in_sample->estimate}}});
  if (index.result.cross_fit &&
      std::ranges::count(verdict.withheld_by, Cause("negative_by_cross_fitting")) > 0)
    warnings.push_back({"negative_by_cross_fitting"});
}

void check_draws(const IndexAnalysis& index, std::size_t draws, Findings& warnings) {
  std::vector<std::string> labels;
  std::size_t most = 0;
  const auto look_through = [&](const std::vector<LabelledEffect>& trials) {
    for (const LabelledEffect& trial : trials) {
      if (100 * trial.draws_left_out <= draws) continue;
      labels.push_back(trial.trial);
      most = std::max(most, trial.draws_left_out);
    }
  };
  look_through(index.result.trials);
  look_through(index.result.holdout);
  if (labels.empty()) return;
  warnings.push_back({"draws_left_out", {{"trials", labels}, {"most", most}, {"draws", draws}}});
}

void check_variances(const IndexAnalysis& index, Findings& warnings) {
  if (!index.trial_level) return;
  if (const std::optional<double> size = too_small_arm_size(index.result.trials)) {
    warnings.push_back({"small_arms", {{"count", index.result.trials.size()}, {"size", *size}}});
  }
  if (const std::optional<double> events = too_few_events(index.result))
    warnings.push_back(
        {"few_events", {{"events", *events}, {"hazards", of_hazards(index.outline.contrasts.outcome)}}});
  const std::vector<std::string> exact = nearly_exact_trials(index.result.trials);
  const bool unbounded = std::isnan(index.trial_level->regression.mean_alpha);
  if (exact.empty() && !unbounded) return;
  warnings.push_back(
      {"exact_trials", {{"trials", exact}, {"unbounded", unbounded}}, exact.empty() ? "together" : ""});
}

void check_extrapolation(const IndexAnalysis& index, Findings& warnings) {
  if (index.result.trials.size() < meta::kFewestTrials) return;
  const auto [low, high] = range_of_alpha(index.result.trials);
  std::vector<std::string> labels;
  for (const LabelledEffect& trial : index.result.holdout) {
    if (std::max(low - trial.effect.alpha, trial.effect.alpha - high) > high - low)
      labels.push_back(trial.trial);
  }
  if (labels.empty()) return;
  warnings.push_back({"extrapolation", {{"trials", labels}, {"low", low}, {"high", high}}});
}

void check_follow_up(const Description& description, double horizon, Findings& warnings) {
  const std::vector<std::string>& labels = description.short_follow_up;
  if (labels.empty()) return;
  warnings.push_back({"short_follow_up", {{"trials", labels}, {"horizon", horizon}}});
}

// Whether a tenth of the arm lies within the central 90% of either arm of another trial.
bool overlaps(const ArmDistribution& arm, std::span<const ArmDistribution> other) {
  const auto within = [&](double value) {
    return std::ranges::any_of(other, [&](const ArmDistribution& them) {
      return them.rows > 0 && value >= them.percentiles[5] && value <= them.percentiles[95];
    });
  };
  return std::ranges::count_if(arm.percentiles, within) >= 10;
}

void check_overlap(const Distribution& marker, Findings& warnings) {
  constexpr std::size_t kFewestRows = 20;    // for percentiles that mean something
  constexpr std::size_t kMostCompared = 50;  // keeps the work linear in the trials
  std::vector<std::span<const ArmDistribution>> trials;
  for (std::size_t i = 0; i < marker.arms.size(); i += 2) {
    const auto arms = std::span(marker.arms).subspan(i, 2);
    if (std::max(arms[0].rows, arms[1].rows) >= kFewestRows) trials.push_back(arms);
  }
  std::vector<std::string> labels;
  for (const auto& trial : trials) {
    const auto isolated = [&](const ArmDistribution& arm) {
      int balance = 0;
      for (std::size_t i = 0; i < trials.size(); i += ceil_div(trials.size(), kMostCompared)) {
        if (&trials[i] != &trial) balance += overlaps(arm, trials[i]) ? 1 : -1;
      }
      return arm.rows >= kFewestRows && balance < 0;
    };
    if (std::ranges::any_of(trial, isolated)) labels.push_back(trial.front().arm.trial);
  }
  if (labels.empty()) return;
  warnings.push_back({"little_overlap", {{"column", marker.column}, {"trials", labels}}});
}

}  // namespace

Findings warnings_on_fit(const IndexAnalysis& index, const Plan& plan) {
  Findings warnings;
  check_inputs(index, plan, warnings);
  check_fit(index, warnings);
  return warnings;
}

Findings warnings_on_results(const IndexAnalysis& index, const Plan& plan, std::size_t position) {
  Findings warnings;
  check_cross_fitting(index, warnings);
  check_draws(index, plan.pipeline.effects_of(plan.pipeline.indices[position]).bootstrap, warnings);
  check_variances(index, warnings);
  check_extrapolation(index, warnings);
  check_prior(index, plan.inference(position), warnings);
  return warnings;
}

Findings warnings_on_participants(const Description& description, double horizon) {
  Findings warnings;
  check_follow_up(description, horizon, warnings);
  for (const Distribution& column : description.distributions) {
    if (column.marker && column.levels.empty()) check_overlap(column, warnings);
  }
  return warnings;
}

}  // namespace simrun::analysis
