#include "analysis/index_result.hpp"

#include <algorithm>

#include "analysis/trial_effects.hpp"

namespace simrun::analysis {
namespace {

// One exact effect in all trials must have a variance of exactly zero, or its rounding errors get a
// correlation.
void drop_rounding_noise(std::vector<effects::TrialEffect>& trials, double effects::TrialEffect::*effect,
                         double effects::TrialEffect::*variance) {
  if (trials.empty()) return;
  const double first = trials.front().*effect;
  const auto is_first = [&](const effects::TrialEffect& trial) {
    return square(trial.*effect - first) + trial.*variance <= square(kRounding * first);
  };
  if (!std::ranges::all_of(trials, is_first)) return;
  for (effects::TrialEffect& trial : trials) {
    trial.*effect = first;
    trial.*variance = trial.cov = 0;
  }
}

}  // namespace

std::vector<effects::TrialEffect> unlabelled(std::span<const LabelledEffect> trials) {
  std::vector<effects::TrialEffect> effects;
  effects.reserve(trials.size());
  for (const LabelledEffect& trial : trials) effects.push_back(trial.effect);
  drop_rounding_noise(effects, &effects::TrialEffect::alpha, &effects::TrialEffect::var_alpha);
  drop_rounding_noise(effects, &effects::TrialEffect::beta, &effects::TrialEffect::var_beta);
  return effects;
}

meta::Readings readings_of(std::span<const LabelledEffect> trials) {
  meta::Readings readings(1 + (trials.empty() ? 0 : trials.front().other_covs.size()), unlabelled(trials));
  for (std::size_t k = 1; k < readings.size(); ++k) {
    for (std::size_t j = 0; j < trials.size(); ++j) readings[k][j].cov = trials[j].other_covs[k - 1];
  }
  return readings;
}

std::pair<double, double> range_of_alpha(std::span<const LabelledEffect> trials) {
  const auto [least, most] =
      std::ranges::minmax_element(trials, {}, [](const LabelledEffect& trial) { return trial.effect.alpha; });
  return {least->effect.alpha, most->effect.alpha};
}

std::vector<double> sizes_of(std::span<const LabelledEffect> trials) {
  std::vector<double> sizes;
  sizes.reserve(trials.size());
  for (const LabelledEffect& trial : trials) sizes.push_back(static_cast<double>(trial.rows));
  return sizes;
}

}  // namespace simrun::analysis
