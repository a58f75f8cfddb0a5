#include "learners/fit.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "learners/cox.hpp"
#include "learners/folds.hpp"
#include "learners/stacking.hpp"
#include "simd/sums.hpp"

namespace simrun::learners {
namespace {

// A single model is fitted in groups of this many rows, whatever the trials' sizes.
constexpr std::size_t kGroupRows = 16 * simd::kBlock;

void check_binary(std::span<const double> outcome) {
  const auto other = std::find_if(outcome.begin(), outcome.end(), [](double y) { return y * y != y; });
  if (other == outcome.end()) return;
  throw InputError(
      fmt::format("the binomial family needs an outcome of 0 or 1, but it has the value {}; "
                  "recode it, or use \"family\": \"gaussian\"",
                  *other));
}

// Sampling weights have no natural scale, so it must not affect smoothing or tolerances.
std::vector<double> with_mean_one(std::span<const double> weights) {
  std::vector<double> scaled(weights.size());
  if (weights.empty()) return scaled;
  const double mean = simd::sum(weights) / static_cast<double>(weights.size());
  if (!(mean > 0)) throw NumericalError("no_rows", "no row has a positive weight");
  simd::apply(simd::Binary::divide, weights.data(), mean, scaled);
  return scaled;
}

FittedIndex fit_single(const LearnerSpec& spec, const TrainingData& data, std::span<const double> weights) {
  std::vector<std::size_t> starts;
  for (std::size_t first = 0; first < data.outcome.size(); first += kGroupRows) starts.push_back(first);
  starts.push_back(data.outcome.size());
  const formula::Design design(spec.formula, data.table);
  const Regression regression(design, spec.family, data.outcome, weights, starts);
  const RegressionFit fit = fit_regression(regression);
  FittedIndex index{{as_model(regression, fit)}, {}};
  if (!fit.cause.empty()) index.causes.push_back(fit.cause);
  return index;
}

FittedIndex fit_superlearner(const LearnerSpec& spec, const TrainingData& data,
                             std::span<const double> weights) {
  std::vector<std::size_t> starts(data.trial_starts.begin(), data.trial_starts.end());
  starts.erase(std::unique(starts.begin(), starts.end()), starts.end());
  if (starts.size() < 3) {
    throw NumericalError("too_few_trials",
                         "a SuperLearner needs rows from at least two trials to leave one out");
  }
  const std::size_t count = spec.library.size();
  FittedIndex index{std::vector<Model>(count), {}};
  std::vector<std::vector<double>> held_out(count);
  std::vector<std::vector<Cause>> causes(count);
  parallel_for(count, [&](std::size_t k) {
    const formula::Design design(spec.library[k].formula, data.table);
    const Regression regression(design, spec.family, data.outcome, weights, starts);
    const RegressionFit fit = fit_regression(regression);
    HeldOut folds = cross_validate(regression, fit);
    index.models[k] = as_model(regression, fit);
    held_out[k] = std::move(folds.linear_predictor);
    causes[k] = std::move(folds.causes);
    if (!fit.cause.empty()) causes[k].push_back(fit.cause);
  });
  const Stack stack = stack_candidates(spec.family, held_out, data.outcome, weights);
  for (std::size_t k = 0; k < count; ++k) {
    index.models[k].name = spec.library[k].name;
    index.models[k].weight = stack.weights[k];
    index.models[k].cv_risk = stack.risks[k];
    add_causes(index.causes, causes[k]);
  }
  return index;
}

}  // namespace

FittedIndex fit(const LearnerSpec& spec, const TrainingData& data) {
  if (data.outcome.empty()) throw NumericalError("no_rows", "no rows are left to fit the index on");
  if (spec.type == LearnerType::cox) return fit_cox(spec, data);
  if (spec.family == Family::binomial) check_binary(data.outcome);
  const std::vector<double> weights = with_mean_one(data.weights);
  return spec.type == LearnerType::superlearner ? fit_superlearner(spec, data, weights)
                                                : fit_single(spec, data, weights);
}

}  // namespace simrun::learners
