#include "analysis/cross_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/cohort.hpp"
#include "analysis/index.hpp"
#include "core/context.hpp"
#include "core/error.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "learners/evaluator.hpp"
#include "learners/learner.hpp"
#include "learners/new_levels.hpp"
#include "learners/replaced_columns.hpp"
#include "random/stream.hpp"
#include "simd/elementwise.hpp"

namespace simrun::analysis {
namespace {

// Of each trial, for importance: enough to rank the inputs, and it bounds the work.
constexpr std::size_t kMostShuffledRows = 2000;

// One trial's rows that can score a prediction.
struct ScoredRows {
  ScoredRows(const Trials& cohort, std::size_t trial, const IndexSpec& index, std::span<const double> g)
      : is_risk(index.learner()->family == learners::Family::binomial ||
                index.learner()->type->kind == learners::Learner::Kind::survival) {
    const Response target = response(cohort, trial);
    const auto sampling = index.weights ? cohort.rows(trial)[*index.weights] : std::span<const double>();
    for (std::size_t i = 0; i < g.size(); ++i) {
      const double weight = target.weight[i] * (sampling.empty() ? 1 : sampling[i]);
      if (std::isnan(g[i] + target.value[i]) || !(weight > 0)) continue;
      rows.push_back(i);
      outcomes.push_back(target.value[i]);
      weights.push_back(weight);
    }
    if (!index.learner()->equal_trials) return;
    const double total = std::reduce(weights.begin(), weights.end());
    for (double& weight : weights) weight /= total;
  }

  double row_loss(std::size_t k, double prediction) const {
    // A forest can give a risk of exactly zero, and one such row must not decide everything.
    constexpr double kLeastLikelihood = 1e-6;
    if (!is_risk) return weights[k] * square(outcomes[k] - prediction);
    return -weights[k] * std::log(std::max(outcomes[k] == 1 ? prediction : 1 - prediction, kLeastLikelihood));
  }

  template <class Prediction>
  double loss(const Prediction& of_row) const {
    double sum = 0;
    for (std::size_t k = 0; k < rows.size(); ++k) sum += row_loss(k, of_row(rows[k]));
    return sum;
  }

  bool is_risk;
  std::vector<std::size_t> rows;
  std::vector<double> outcomes;
  std::vector<double> weights;
};

// The rise in this trial's loss for each of the index's inputs (Breiman 2001).
std::vector<double> shuffled_losses(const Table& inputs, const ScoredRows& scored, const IndexSpec& index,
                                    const learners::FittedIndex& fit, random::Key key) {
  const std::size_t step = std::max<std::size_t>(ceil_div(scored.rows.size(), kMostShuffledRows), 1);
  std::vector<std::size_t> kept;
  for (std::size_t k = 0; k < scored.rows.size(); k += step) kept.push_back(scored.rows[k]);
  std::vector<std::size_t> shuffled = kept;
  random::Stream draws(key);
  for (std::size_t k = kept.size(); k > 1; --k) std::swap(shuffled[k - 1], shuffled[draws.bits() % k]);

  const std::vector<std::string> names = index_inputs(index);
  std::vector<double> rises(names.size());
  for (std::size_t first = 0; first < kept.size(); first += simd::kBlock) {
    const std::size_t count = std::min(simd::kBlock, kept.size() - first);
    const auto loss = [&](std::span<const double> g) {
      double sum = 0;
      for (std::size_t k = 0; k < count; ++k) sum += scored.row_loss((first + k) * step, g[k]);
      return sum * static_cast<double>(step);
    };
    const Table block = inputs.select(std::span(kept).subspan(first, count));
    const double unshuffled = loss(learners::predict(fit, block));
    const auto varied = learners::predict_replacing_each(
        fit, block, inputs.select(std::span(shuffled).subspan(first, count)));
    for (std::size_t j = 0; j < names.size(); ++j) {
      if (const auto g = varied.find(names[j]); g != varied.end()) rises[j] += loss(g->second) - unshuffled;
    }
  }
  return rises;
}

struct HeldOutTrial {
  std::optional<ScoredRows> scored;
  std::vector<double> rises;
  std::vector<Cause> causes;
  std::optional<NumericalError> failure;
};

void score_trials(std::span<const HeldOutTrial> trials, const IndexSpec& index, CrossFit& result) {
  double weight = 0, outcome = 0;
  for (const HeldOutTrial& trial : trials) {
    if (!trial.scored) continue;
    const ScoredRows& scored = *trial.scored;
    weight += std::reduce(scored.weights.begin(), scored.weights.end());
    outcome += std::inner_product(scored.weights.begin(), scored.weights.end(), scored.outcomes.begin(), 0.0);
  }
  result.loss = result.loss_of_mean = 0;
  if (std::get<LearnedIndex>(index.kind).ranks_inputs) {
    for (const std::string& name : index_inputs(index)) result.importance.push_back({name});
  }
  for (std::size_t j = 0; j < trials.size(); ++j) {
    const std::optional<ScoredRows>& scored = trials[j].scored;
    if (!scored) continue;
    result.loss += scored->loss([&](std::size_t row) { return result.values[j][row]; }) / weight;
    result.loss_of_mean += scored->loss([&](std::size_t /*row*/) { return outcome / weight; }) / weight;
    for (std::size_t k = 0; k < trials[j].rises.size(); ++k)
      result.importance[k].loss_increase += trials[j].rises[k] / weight;
  }
  std::ranges::stable_sort(result.importance, std::greater<>(), &Importance::loss_increase);
}

}  // namespace

CrossFit cross_fit(const Trials& cohort, const IndexSpec& index, random::Key key) {
  std::vector<std::size_t> fitted;
  for (std::size_t trial = 0; trial < cohort.labels.size(); ++trial) {
    if (!is_held_out(cohort, trial)) fitted.push_back(trial);
  }
  CrossFit result;
  result.values.resize(cohort.labels.size());
  std::vector<HeldOutTrial> trials(cohort.labels.size());
  Steps steps("cross-fits", fitted.size());
  const std::map<std::size_t, Json> tuned = tuned_without_each(cohort, index, key);
  parallel_for(fitted.size(), [&](std::size_t k) {
    const std::size_t trial = fitted[k];
    try {
      IndexSpec own = index;
      if (tuned.contains(trial)) std::get<LearnedIndex>(own.kind).learner.options = tuned.at(trial);
      learners::FittedIndex fit = fit_index(cohort, own, key, {trial});
      const Table inputs = inputs_in(cohort, trial, index);
      learners::average_for_new_levels(fit, inputs);
      const IndexValues g(cohort, trial, {&index, &fit});
      result.values[trial].assign(g.values().begin(), g.values().end());
      const ScoredRows& scored = trials[trial].scored.emplace(cohort, trial, index, g.values());
      if (std::get<LearnedIndex>(index.kind).ranks_inputs)
        trials[trial].rises = shuffled_losses(inputs, scored, index, fit, key.child("shuffle"));
      trials[trial].causes = fit.causes;
      if (k == 0) result.first = std::move(fit);
    } catch (const NumericalError& error) {
      trials[trial].failure = error;
    }
    steps.add(1);
  });
  for (std::size_t trial = 0; trial < trials.size(); ++trial) {
    if (const std::optional<NumericalError>& error = trials[trial].failure)
      throw NumericalError(error->cause(),
                           "without trial " + quote(cohort.labels[trial]) + ", " + error->what());
    add_causes(result.causes, trials[trial].causes);
  }
  score_trials(trials, index, result);
  if (!result.has_skill()) add_cause(result.causes, "no_skill");
  return result;
}

}  // namespace simrun::analysis
