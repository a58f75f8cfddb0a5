#include "analysis/warnings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/explanation.hpp"
#include "analysis/sampling_variances.hpp"
#include "core/text.hpp"

namespace simrun::analysis {
namespace {

using Warnings = std::vector<Warning>;

void check_prior(const IndexAnalysis& index, const meta::InferenceSpec& inference, Warnings& warnings) {
  if (!index.trial_level || index.trial_level->posteriors.empty()) return;
  const auto check = [&](std::string_view effect, double mean, double variance, double prior) {
    const double sd = std::sqrt(variance);
    const double size = std::max(sd, std::abs(mean));
    const bool narrow = sd > prior || std::abs(mean) > 2 * prior;
    if (!narrow && !(size > 0 && size < prior / 50)) return;
    const double unit = std::pow(10, std::floor(std::log10(2 * size)));
    warnings.push_back(
        {"prior_scale", index.name,
         fmt::format(
             "The prior's scale for {0}, {1:g}, does not suit estimates with mean {2:.3g} and standard "
             "deviation {3:.3g}: it {4}. Set inference.prior_sd.{0} to the size of a large effect in these "
             "units, such as {5:g}.",
             effect, prior, mean, sd,
             narrow ? "pulls the Bayesian fit towards smaller effects"
                    : "puts nearly all its weight on far larger effects",
             std::ceil(2 * size / unit) * unit)});
  };
  const meta::Moments& moments = index.trial_level->moments;
  check("alpha", moments.mean_alpha, moments.observed.var_alpha, inference.prior_sd_alpha);
  check("beta", moments.mean_beta, moments.observed.var_beta, inference.prior_sd_beta);
}

void check_inputs(const IndexAnalysis& index, const Plan& plan, Warnings& warnings) {
  const auto check = [&](const std::vector<std::string>& columns, const std::string& what,
                         std::string_view harm) {
    for (const std::string& input : index.inputs) {
      if (std::ranges::count(columns, input) == 0) continue;
      warnings.push_back(
          {"reads_" + what, index.name,
           fmt::format("The index reads {}, which gives away the {}. {} Use only markers and baseline "
                       "covariates.",
                       quote(input), what, harm)});
    }
  };
  check(plan.trial_columns, "trial",
        "It can then match each trial's effect however poor the marker is, and will fail in a new trial.");
  check(plan.treatment_columns, "treatment",
        "It then carries an effect of treatment that does not pass through the marker, and that a new "
        "treatment need not share.");
  check(plan.outcome_columns, "outcome", "It then cannot stand in for that outcome in a new trial.");
}

std::string fit_warning(Cause cause) {
  if (cause == "no_skill") {
    return "The index predicts held-out trials no better than their mean does. Its rho then says little "
           "about the markers, and is pulled negative. Try fewer markers or a simpler learner.";
  }
  if (cause == "not_cross_fitted") {
    return "This flexible index is evaluated on the rows that it was fitted on, so it carries the outcome's "
           "own noise, and rho can be near 1 for a useless marker. Remove \"cross_fit\": false.";
  }
  return fmt::format("In fitting the index, {}. Try a simpler formula.", cause.reason());
}

void check_fit(const IndexAnalysis& index, Warnings& warnings) {
  if (!index.result.fit) return;
  for (const Cause cause : index.result.fit->causes)
    warnings.push_back({cause.name(), index.name, fit_warning(cause)});
}

void check_draws(const IndexAnalysis& index, std::size_t draws, Warnings& warnings) {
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
  warnings.push_back(
      {"draws_left_out", index.name,
       fmt::format("In {}, up to {} of {} bootstrap draws had no finite effect and were left out. With so "
                   "few events or sampled rows, the sampling variance is only rough.",
                   name_trials(labels), most, draws)});
}

void check_variances(const IndexAnalysis& index, Warnings& warnings) {
  if (!index.trial_level) return;
  if (const std::optional<double> size = too_small_arm_size(index.result.trials)) {
    warnings.push_back(
        {"small_arms", index.name,
         fmt::format(
             "With {} trials, arms of about {:.0f} participants are too small for their sampling variances "
             "to be taken as known. bayes, reml and the predictions do that, and may be far off; "
             "small_sample is not harmed. Rely on the verdict, or pool small centres.",
             index.result.trials.size(), *size)});
  }
  const std::vector<std::string> exact = nearly_exact_trials(index.result.trials);
  const bool unbounded = std::isnan(index.trial_level->regression.mean_alpha);
  if (exact.empty() && !unbounded) return;
  warnings.push_back(
      {"exact_trials", index.name,
       fmt::format(
           "In {}, a sampling variance is zero or nearly so, or the two errors are perfectly correlated. {} "
           "Check the variances; if they come from a few participants, pool those trials or raise "
           "min_arm_size.",
           exact.empty() ? "several trials" : name_trials(exact),
           unbounded ? "That makes the likelihood unbounded, so reml has no answer."
                     : "bayes, reml and the predictions take that as exact, and lean on it.")});
}

void check_extrapolation(const IndexAnalysis& index, Warnings& warnings) {
  if (index.result.trials.size() < meta::kFewestTrials) return;
  const auto [least, most] = std::ranges::minmax(
      index.result.trials, {}, [](const LabelledEffect& trial) { return trial.effect.alpha; });
  const double low = least.effect.alpha, high = most.effect.alpha;
  std::vector<std::string> labels;
  for (const LabelledEffect& trial : index.result.holdout) {
    if (std::max(low - trial.effect.alpha, trial.effect.alpha - high) > high - low)
      labels.push_back(trial.trial);
  }
  if (labels.empty()) return;
  warnings.push_back(
      {"extrapolation", index.name,
       fmt::format("In {}, alpha lies far outside the {:.3g} to {:.3g} of the trials that predict "
                   "it. Check that the markers are in the same units and on the same scale.",
                   name_trials(labels), low, high)});
}

void check_follow_up(const Description& description, double horizon, Warnings& warnings) {
  const std::vector<std::string>& labels = description.short_follow_up;
  if (labels.empty()) return;
  warnings.push_back(
      {"short_follow_up", "",
       fmt::format("In {}, an arm has nobody followed up to the horizon, {:g}, and its risk is that at "
                   "the end of its follow-up. Choose an earlier horizon.",
                   name_trials(labels), horizon)});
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

void check_overlap(const Distribution& marker, Warnings& warnings) {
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
  warnings.push_back(
      {"little_overlap", "",
       fmt::format(
           "On {}, {} barely overlap{} with most other trials. A flexible index can then fit trials rather "
           "than the marker, which flatters rho, and predictions extrapolate. Check that the assays share a "
           "scale, keep a simple candidate in a SuperLearner, and look at the leave-one-trial-out "
           "predictions.",
           quote(marker.column), name_trials(labels), labels.size() == 1 ? "s" : "")});
}

}  // namespace

std::vector<Warning> find_warnings(const Analysis& analysis, const Plan& plan, double horizon) {
  Warnings warnings;
  for (std::size_t i = 0; i < analysis.indices.size(); ++i) {
    const IndexAnalysis& index = analysis.indices[i];
    check_inputs(index, plan, warnings);
    check_fit(index, warnings);
    check_draws(index, plan.pipeline.effects.bootstrap, warnings);
    check_variances(index, warnings);
    check_extrapolation(index, warnings);
    check_prior(index, plan.inference(i), warnings);
  }
  if (!analysis.description) return warnings;
  check_follow_up(*analysis.description, horizon, warnings);
  for (const Distribution& column : analysis.description->distributions) {
    if (column.marker && column.levels.empty()) check_overlap(column, warnings);
  }
  return warnings;
}

}  // namespace simrun::analysis
