#include "output/explanation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "analysis/sampling_variances.hpp"
#include "core/text.hpp"

namespace simrun::output {
namespace {

using analysis::IndexAnalysis;
using analysis::LabelledEffect;
using analysis::TrialLevel;

// One of the two effects.
struct Side {
  const char* name;
  double meta::Covariance::*variance;
};

constexpr std::array<Side, 2> kSides = {{{"alpha (the effect on the index)", &meta::Covariance::var_alpha},
                                         {"beta (the effect on the outcome)", &meta::Covariance::var_beta}}};

double sampling_share(const meta::Moments& moments, const Side& side) {
  return moments.sampling.*side.variance / moments.observed.*side.variance;
}

// The moment estimator weighs all trials alike, so the least precise ones dominate what it subtracts.
std::string noisiest_trials(std::span<const LabelledEffect> trials, const Side& side) {
  const auto variance = [&](std::size_t i) {
    return meta::sampling_covariance(trials[i].effect).*side.variance;
  };
  std::vector<std::size_t> order(trials.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), variance);
  double total = 0;
  for (const std::size_t i : order) total += variance(i);
  const double median = variance(order[order.size() / 2]);

  std::vector<std::string> labels;
  double theirs = 0;
  for (const std::size_t i : order) {
    if (variance(i) <= 2 * median || theirs > total / 2) break;
    labels.push_back(trials[i].trial);
    theirs += variance(i);
  }
  if (labels.empty()) return "The trials are about equally precise, so none stands out as the source of it.";
  return fmt::format("Of the {} trials, the least precise, {}, {} {:.0f}% of that sampling error.",
                     trials.size(), name_trials(labels), labels.size() == 1 ? "supplies" : "supply",
                     100 * theirs / total);
}

std::string variance_account(const IndexAnalysis& index, const meta::Moments& moments, const Side& side) {
  const double observed = moments.observed.*side.variance;
  if (!(observed > 0)) return fmt::format("The estimate of {} is the same in all trials.", side.name);
  return fmt::format(
      "The estimates of {} have variance {:.3g} across trials; sampling error alone would give {:.3g} "
      "({:.0f}% of it), which leaves {:.3g} for real differences. {}",
      side.name, observed, moments.sampling.*side.variance, 100 * sampling_share(moments, side),
      moments.between.*side.variance, noisiest_trials(index.result.trials, side));
}

std::string single_trials_at_fault(const IndexAnalysis& index, const TrialLevel& level) {
  if (level.without_each.empty()) return "";
  std::vector<std::string> labels;
  for (std::size_t i = 0; i < level.without_each.size(); ++i) {
    if (std::abs(level.without_each[i].correlation()) <= 1) labels.push_back(index.result.trials[i].trial);
  }
  if (labels.empty()) return " Leaving out any one trial does not bring the estimate within [-1, 1].";
  return fmt::format(
      " Without {}{} the estimate lies within [-1, 1], which shows how fragile it is, and is no reason "
      "to drop a trial.",
      labels.size() > 1 ? "any one of " : "", name_trials(labels));
}

const meta::Inference* answer_of(const IndexAnalysis& index, const meta::InferenceSpec& inference,
                                 std::string_view method) {
  const auto found = std::ranges::find(inference.methods, method);
  return found == inference.methods.end() ? nullptr : &index.result.rho[found - inference.methods.begin()];
}

std::string what_to_use(const IndexAnalysis& index, const meta::InferenceSpec& inference) {
  std::string text = "Use the verdict's interval, which stays within [-1, 1] and allows for this.";
  if (analysis::too_small_arm_size(index.result.trials)) {
    text +=
        " Do not rely on bayes or reml: they weigh trials by variances that arms this small give only "
        "roughly.";
  } else {
    text += " Like bayes and reml, it gives imprecise trials less weight.";
    const meta::Inference* const reml = answer_of(index, inference, "reml");
    if (reml != nullptr && !std::isnan(reml->lower) && !(std::abs(reml->estimate) < 0.999)) {
      text += " Here the REML fit lies on a boundary, so read its interval and not its estimate.";
    }
  }
  if (inference.uses(
          [](const meta::Method& method) { return method.correction != meta::Correction::none; })) {
    text +=
        " The _pd methods only force the estimate to -1 or 1, which is no evidence of a perfect surrogate.";
  }
  if (const meta::Inference& rho = index.verdict.rho; rho.upper - rho.lower > 1.4) {
    text += fmt::format(
        " The verdict's interval, {:.2f} to {:.2f}, covers most of the possible range: these trials say "
        "little about rho. That takes larger trials, or trials whose effects differ more.",
        rho.lower, rho.upper);
  }
  return text;
}

std::string state_of_moment_estimate(const meta::Moments& moments) {
  const meta::Covariance& between = moments.between;
  const double rho = between.correlation();
  if (std::isnan(rho)) {
    return fmt::format(
        "The moment estimate of rho is undefined, because the between-trial {} estimated at zero or "
        "below: the average sampling error exceeds the whole spread of the estimates.",
        between.var_alpha > 0  ? "variance of beta is"
        : between.var_beta > 0 ? "variance of alpha is"
                               : "variances of alpha and beta are both");
  }
  if (std::abs(rho) > 1) {
    return fmt::format(
        "The moment estimate of rho, {:.3g}, lies outside [-1, 1]. It subtracts the expected sampling error "
        "from each variance, and overshoots when little is left or when rho is close to {}.",
        rho, rho > 0 ? "1" : "-1");
  }
  return "The moment estimate of rho is unstable, because sampling error is most of what separates the "
         "trials.";
}

}  // namespace

std::vector<std::string> explain(const IndexAnalysis& index, const meta::InferenceSpec& inference) {
  if (!index.result.fit_failure.empty())
    return {"The index could not be fitted: " + index.result.fit_failure + "."};
  if (!index.trial_level) {
    return {fmt::format(
        "A meta-analysis needs at least {} trials, and this index is left with {}. See what was left "
        "out, and why.",
        meta::kFewestTrials, index.result.trials.size())};
  }
  const meta::Moments& moments = index.trial_level->moments;
  const bool in_range = std::abs(moments.between.correlation()) <= 1;
  const double worst = std::fmax(sampling_share(moments, kSides[0]), sampling_share(moments, kSides[1]));

  std::vector<std::string> paragraphs;
  if (!in_range || worst > 0.5) {
    paragraphs.push_back(state_of_moment_estimate(moments) +
                         (in_range ? "" : single_trials_at_fault(index, *index.trial_level)));
    for (const Side& side : kSides) {
      if (sampling_share(moments, side) < std::min(worst, 0.5)) continue;
      paragraphs.push_back(variance_account(index, moments, side));
    }
    paragraphs.push_back(what_to_use(index, inference));
  }
  if (in_range && inference.uses(&meta::Method::needs_many_trials) && index.result.trials.size() < 20) {
    paragraphs.push_back(fmt::format(
        "With {} trials, Wald and bootstrap intervals tend to be too narrow. Prefer the verdict's.",
        index.result.trials.size()));
  }
  return paragraphs;
}

}  // namespace simrun::output
