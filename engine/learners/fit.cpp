#include "learners/fit.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/error.hpp"
#include "learners/learner.hpp"
#include "simd/sums.hpp"

namespace simrun::learners {
namespace {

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

}  // namespace

std::vector<double> training_weights(const LearnerSpec& spec, const TrainingData& data) {
  std::vector<double> weights(data.weights.begin(), data.weights.end());
  if (spec.equal_trials) {
    weights.resize(data.outcome.size(), 1);
    for (std::size_t trial = 0; trial + 1 < data.trial_starts.size(); ++trial) {
      const std::size_t first = data.trial_starts[trial];
      const std::span<double> own = std::span(weights).subspan(first, data.trial_starts[trial + 1] - first);
      simd::apply(simd::Binary::divide, own.data(), simd::sum(own), own);
    }
  }
  const bool as_given = spec.type->kind == Learner::Kind::survival && !spec.equal_trials;
  return as_given ? weights : with_mean_one(weights);
}

namespace {

// Checks the data, and hands them over with the weights that a Learner expects.
template <class Result>
Result with_weights(Result (*work)(const LearnerSpec&, const TrainingData&), const LearnerSpec& spec,
                    const TrainingData& data) {
  if (data.outcome.empty()) throw NumericalError("no_rows", "no rows are left to fit the index on");
  if (spec.type->kind != Learner::Kind::survival && spec.family == Family::binomial)
    check_binary(data.outcome);
  const std::vector<double> weights = training_weights(spec, data);
  TrainingData weighted = data;
  weighted.weights = weights;
  return work(spec, weighted);
}

}  // namespace

FittedIndex fit(const LearnerSpec& spec, const TrainingData& data) {
  return with_weights(spec.type->fit, spec, data);
}

std::vector<Json> tune_without_each(const LearnerSpec& spec, const TrainingData& data) {
  return with_weights(spec.type->tune_without_each, spec, data);
}

}  // namespace simrun::learners
