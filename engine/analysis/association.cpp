#include "analysis/association.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "effects/concordance.hpp"

namespace simrun::analysis {
namespace {

std::vector<double> picked(std::span<const double> values, std::span<const std::size_t> rows) {
  std::vector<double> some;
  some.reserve(rows.size());
  for (const std::size_t row : rows) some.push_back(values[row]);
  return some;
}

void add_residual_products(std::span<const double> g, std::span<const double> y,
                           std::span<const double> weights, AssociationSums& sums) {
  const auto residuals = [&](std::span<const double> values) {
    double sum = 0;
    for (std::size_t i = 0; i < values.size(); ++i) sum += weights[i] * (values[i] - values[0]);
    const double shift = sum / std::reduce(weights.begin(), weights.end());
    std::vector<double> left(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) left[i] = values[i] - values[0] - shift;
    return left;
  };
  const std::vector<double> a = residuals(g), b = residuals(y);
  for (std::size_t i = 0; i < a.size(); ++i) {
    sums.both += weights[i] * a[i] * b[i];
    sums.index += weights[i] * a[i] * a[i];
    sums.outcome += weights[i] * b[i] * b[i];
  }
}

double association_without(const AssociationSums& all, const AssociationSums& left_out) {
  const double value = (all.both - left_out.both) / std::sqrt(all.index - left_out.index) /
                       std::sqrt(all.outcome - left_out.outcome);
  return std::isfinite(value) ? std::clamp(value, -1.0, 1.0) : kNaN;
}

}  // namespace

AssociationSums association_in(const Trials& cohort, std::size_t trial, const IndexSpec& index,
                               std::span<const double> g) {
  const Rows rows = cohort.rows(trial);
  const std::span<const double> treated = rows[cohort.treatment];
  const auto sampling = index.weights ? rows[*index.weights] : std::span<const double>();
  AssociationSums sums{index.time() || cohort.outcome.time};
  for (const double arm : {0.0, 1.0}) {
    std::vector<std::size_t> kept;
    for (std::size_t i = 0; i < rows.count; ++i) {
      if (treated[i] == arm && std::isfinite(g[i]) && (sampling.empty() || sampling[i] > 0))
        kept.push_back(i);
    }
    const std::vector<double> weights =
        sampling.empty() ? std::vector(kept.size(), 1.0) : picked(sampling, kept);
    const std::vector<double> x = picked(g, kept), y = picked(rows[cohort.outcome.value], kept);
    if (!sums.by_ranks) {
      add_residual_products(x, y, weights, sums);
      continue;
    }
    const auto times = [&](const std::string* column) {
      return column ? picked(rows[*column], kept) : std::vector<double>();
    };
    const auto censored = [](std::span<const double> values, std::span<const double> time) {
      return time.empty() ? effects::MaybeCensored{values} : effects::MaybeCensored{time, values};
    };
    const double tau = effects::censored_tau(
        censored(x, times(index.time())),
        censored(y, times(cohort.outcome.time ? &*cohort.outcome.time : nullptr)), weights);
    if (std::isnan(tau)) continue;
    const double size = std::reduce(weights.begin(), weights.end());
    sums.both += size * tau;
    sums.outcome = sums.index += size;
  }
  return sums;
}

Association pool_associations(std::span<const AssociationSums> trials, double level) {
  AssociationSums all{trials.front().by_ranks};
  for (const AssociationSums& trial : trials) {
    all.both += trial.both;
    all.index += trial.index;
    all.outcome += trial.outcome;
  }
  Association pooled{all.by_ranks, {association_without(all, {})}};
  const auto count = static_cast<double>(trials.size());
  std::vector<double> without_each;
  for (const AssociationSums& trial : trials)
    without_each.push_back(std::atanh(association_without(all, trial)));
  const double mean = std::reduce(without_each.begin(), without_each.end()) / count;
  double squares = 0;
  for (const double z : without_each) squares += square(z - mean);
  if (trials.size() < meta::kFewestTrials || !std::isfinite(squares + pooled.value.estimate)) {
    pooled.value.cause =
        trials.size() < meta::kFewestTrials ? Cause("too_few_trials") : Cause("no_association");
    return pooled;
  }
  const double margin = meta::student_multiplier(level, count - 1) * std::sqrt(squares * (count - 1) / count);
  pooled.value.lower = std::tanh(std::atanh(pooled.value.estimate) - margin);
  pooled.value.upper = std::tanh(std::atanh(pooled.value.estimate) + margin);
  return pooled;
}

}  // namespace simrun::analysis
