#include "analysis/sampling_variances.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <string_view>

#include "meta/covariance.hpp"
#include "meta/median.hpp"

namespace simrun::analysis {

void record_arm_sizes(const Trials& participants, std::span<LabelledEffect> trials) {
  std::map<std::string_view, double> treated_shares;
  for (std::size_t trial = 0; trial < participants.labels.size(); ++trial) {
    const std::span<const double> arms = participants.rows(trial)[participants.treatment];
    const auto treated = static_cast<double>(std::ranges::count(arms, 1.0));
    treated_shares[participants.labels[trial]] =
        treated / (treated + static_cast<double>(std::ranges::count(arms, 0.0)));
  }
  for (LabelledEffect& trial : trials) {
    const double share = treated_shares.at(trial.trial);
    trial.arm_size = 2 * share * (1 - share) * static_cast<double>(trial.sampled);
  }
}

// The bias from weighting by noisy variances falls as 1 / n, and the standard error as 1 / sqrt(N).
// docs/methods/verdict.md has the simulation behind the limit.
std::optional<double> too_small_arm_size(std::span<const LabelledEffect> trials) {
  double reciprocals = 0;
  for (const LabelledEffect& trial : trials) {
    if (trial.arm_size == 0) return std::nullopt;
    reciprocals += 1 / trial.arm_size;
  }
  const auto count = static_cast<double>(trials.size());
  const double size = count / reciprocals;
  return size < std::max(10.0, 3 * std::sqrt(count)) ? std::optional(size) : std::nullopt;
}

std::vector<std::string> nearly_exact_trials(std::span<const LabelledEffect> trials) {
  constexpr double kNextToNone = 1e-3;
  const double alpha =
      meta::median_of(trials, [](const LabelledEffect& trial) { return trial.effect.var_alpha; });
  const double beta =
      meta::median_of(trials, [](const LabelledEffect& trial) { return trial.effect.var_beta; });
  std::vector<std::string> labels;
  for (const LabelledEffect& trial : trials) {
    const double correlation = meta::sampling_covariance(trial.effect).correlation();
    if (trial.effect.var_alpha <= kNextToNone * alpha || trial.effect.var_beta <= kNextToNone * beta ||
        1 - std::abs(correlation) <= kNextToNone / 10) {
      labels.push_back(trial.trial);
    }
  }
  return labels;
}

}  // namespace simrun::analysis
