#include "learners/superlearner.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/parallel.hpp"
#include "learners/stacking.hpp"

namespace simrun::learners {
namespace {

FittedIndex fit_superlearner(const LearnerSpec& spec, const TrainingData& data) {
  std::vector<std::size_t> starts(data.trial_starts.begin(), data.trial_starts.end());
  starts.erase(std::unique(starts.begin(), starts.end()), starts.end());
  if (starts.size() < 3) {
    throw NumericalError("too_few_trials",
                         "a SuperLearner needs rows from at least two trials to leave one out");
  }
  std::vector<Candidate> candidates(spec.library.size());
  parallel_for(candidates.size(), [&](std::size_t k) {
    const LearnerSpec& own = spec.library[k];
    candidates[k] = own.type->cross_validate(own, {data.table, starts, data.outcome, data.weights, data.key});
  });
  std::vector<std::vector<double>> held_out;
  held_out.reserve(candidates.size());
  for (Candidate& candidate : candidates) held_out.push_back(std::move(candidate.held_out));
  const Stack stack = stack_candidates(spec.family, held_out, data.outcome, data.weights);

  FittedIndex index;
  for (std::size_t k = 0; k < candidates.size(); ++k) {
    Model& model = index.models.emplace_back(std::move(candidates[k].model));
    model.name = spec.library[k].name;
    model.weight = stack.weights[k];
    model.cv_risk = stack.risks[k];
    add_causes(index.causes, candidates[k].causes);
  }
  return index;
}

void add_superlearner_cost(const LearnerSpec& spec, FitSize size, LearnerCost& cost) {
  for (const LearnerSpec& candidate : spec.library)
    candidate.type->add_cost(candidate, {size.trials, size.trials}, cost);
}

}  // namespace

const Learner kSuperLearner = {.name = "superlearner",
                               .kind = Learner::Kind::ensemble,
                               .fit = fit_superlearner,
                               .add_cost = add_superlearner_cost};

}  // namespace simrun::learners
