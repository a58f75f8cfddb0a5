#include "analysis/sampling_variances.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "meta/covariance.hpp"
#include "meta/median.hpp"

namespace simrun::analysis {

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

// Likewise, with the events in place of n.
std::optional<double> too_few_events(const IndexResult& result) {
  std::vector<double> fewest(trials_with_an_empty_arm(result));
  for (const LabelledEffect& trial : result.trials) {
    if (!trial.events) return std::nullopt;
    fewest.push_back(std::min(trial.events->control.events, trial.events->treated.events));
  }
  if (result.trials.empty()) return std::nullopt;
  const double typical = meta::median_of(fewest, std::identity());
  return typical < 1.5 * std::sqrt(fewest.size()) ? std::optional(typical) : std::nullopt;
}

std::size_t trials_with_an_empty_arm(const IndexResult& result) {
  return std::ranges::count(result.left_out, Cause("zero_event_arm"), &LeftOut::cause);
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
