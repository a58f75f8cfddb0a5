#include "analysis/reanalyses.hpp"

#include <algorithm>
#include <utility>

#include "core/context.hpp"
#include "core/parallel.hpp"

namespace simrun::analysis {
namespace {

using TrialList = std::vector<LabelledEffect>;

TrialList cloned(const TrialList& trials, std::size_t copies) {
  TrialList clones;
  for (std::size_t copy = 0; copy < copies; ++copy) clones.insert(clones.end(), trials.begin(), trials.end());
  return clones;
}

TrialList with_variances_divided(TrialList trials, double divisor) {
  for (LabelledEffect& trial : trials) {
    trial.effect.var_alpha /= divisor;
    trial.effect.var_beta /= divisor;
    trial.effect.cov /= divisor;
    for (double& cov : trial.other_covs) cov /= divisor;
  }
  return trials;
}

}  // namespace

Reanalyses reanalyse(const IndexResult& result, const Plan& plan, std::span<const Estimates> by_correlation,
                     const meta::InferenceSpec& inference, random::Key key) {
  const auto again = [&](double value, const auto& alter) {
    IndexResult altered = result;
    altered.trials = alter(result.trials);
    if (result.cross_fitted) altered.cross_fitted = alter(*result.cross_fitted);
    meta_analyse(altered, inference, key);
    return Reanalysis{value, altered.trials.size(), std::move(altered.rho)};
  };
  Reanalyses found;
  if (by_correlation.size() > 1) {
    found.sensitivity.resize(by_correlation.size());
    Steps steps("assumed correlations", by_correlation.size());
    parallel_for(by_correlation.size(), [&](std::size_t i) {
      const double value = by_correlation[i].assumed_correlation.value_or(kNaN);
      // The result is that of the first, but its verdict allows for them all.
      found.sensitivity[i] =
          i == 0 && std::ranges::count(inference.methods, "verdict") == 0
              ? Reanalysis{value, result.trials.size(), result.rho}
              : again(value, [&](const TrialList&) { return by_correlation[i].effects.trials; });
      steps.add(1);
    });
  }
  if (result.trials.size() < meta::kFewestTrials) return found;
  if (const auto copies = plan.clone)
    found.cloned =
        again(static_cast<double>(*copies), [&](const TrialList& all) { return cloned(all, *copies); });
  if (const auto divisor = plan.divide_variances)
    found.divided =
        again(*divisor, [&](const TrialList& all) { return with_variances_divided(all, *divisor); });
  return found;
}

}  // namespace simrun::analysis
