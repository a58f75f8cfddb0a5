#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "analysis/explanation.hpp"
#include "core/text.hpp"

namespace simrun::analysis {

std::string cause_of(const meta::Inference& interval) {
  const bool unbounded = std::isinf(interval.lower) || std::isinf(interval.upper);
  return interval.cause.empty() && unbounded ? "unbounded" : interval.cause;
}

std::string reason_for(std::string_view cause) {
  static const std::map<std::string_view, std::string_view> reasons = {
      // Rows and trials
      {"small_arm", "an arm has fewer usable rows than min_arm_size"},
      {"zero_event_arm", "an arm has no events, so the log ratio is infinite"},
      {"mean_not_positive", "an arm's mean is not positive, so it has no log ratio"},
      {"effect_not_finite", "an effect or its variance cannot be estimated"},
      {"no_outcome", "the trial has no outcomes"},
      {"no_control_risk",
       "control_risk_logit is undefined: the control arm's risk is 0 or 1, or the trial has no outcomes and "
       "no value in data.assumed_control_risk"},
      {"index_unknown_in_arm",
       "the index is known for nobody in one arm: its markers are missing, or its categories are coded "
       "otherwise than in the fit"},
      {"index_unknown", "the index has no value for some rows, as with a category that the fit did not meet"},
      {"no_prediction",
       "the index has no value, as with a category that the fit did not meet, so the row does not inform "
       "alpha"},
      {"one_class", "the rows with a known index are all cases or all non-cases"},
      // Fits
      {"fit_failed", "the index could not be fitted"},
      {"separation", "some terms predict the outcome perfectly, so their coefficients run to infinity"},
      {"not_converged", "the fit did not converge"},
      // The meta-analysis
      {"too_few_trials", "fewer than 3 trials are left"},
      {"variance_alpha_not_positive", "the estimated between-trial variance of alpha is not positive"},
      {"variance_beta_not_positive", "the estimated between-trial variance of beta is not positive"},
      {"variances_not_positive", "neither estimated between-trial variance is positive"},
      {"rho_out_of_range", "the estimate of rho lies outside [-1, 1]"},
      {"rho_undefined", "the moment estimate of rho is undefined with this trial or without it"},
      {"no_positive_eigenvalue", "the estimated between-trial covariance has no positive eigenvalue"},
      {"undefined_draws", "rho is undefined in too many bootstrap draws to place a limit"},
      {"unbounded", "rho is undefined in so many bootstrap draws that a limit is infinite"},
      {"no_variance_alpha", "REML finds no between-trial variance in alpha"},
      {"no_variance_beta", "REML finds no between-trial variance in beta"},
      {"singular_likelihood", "the effects lie on a line and have no sampling error across it"},
      {"slope_uncertain",
       "the slope of beta on alpha is too uncertain for any alpha to settle the sign of beta"},
      {"different_scales", "alpha is not on beta's scale (if it is, set same_scale)"},
  };
  const auto found = reasons.find(cause);
  if (found != reasons.end()) return std::string(found->second);
  std::string words(cause);
  std::ranges::replace(words, '_', ' ');
  return words;
}

std::string reason_for(const LeftOut& left_out) {
  if (left_out.cause == "missing_value") return quote(left_out.column) + " is missing";
  if (left_out.cause == "missing_beta") {
    return quote(left_out.column) + " is missing (to predict the trial, list it in holdout)";
  }
  if (left_out.cause == "no_weight") {
    return quote(left_out.column) + " is missing or zero, so the row informs beta but not the index";
  }
  return reason_for(left_out.cause);
}

std::string name_trials(std::span<const std::string> labels) {
  constexpr std::size_t kMostNamed = 6;
  std::vector<std::string> names;
  for (const std::string& label : labels.first(std::min(labels.size(), kMostNamed)))
    names.push_back(quote(label));
  if (labels.size() > kMostNamed) names.push_back(fmt::format("{} more", labels.size() - kMostNamed));
  if (names.size() <= 1) return "trial " + join(names, "");
  return fmt::format("trials {} and {}", join(std::span(names).first(names.size() - 1), ", "), names.back());
}

}  // namespace simrun::analysis
