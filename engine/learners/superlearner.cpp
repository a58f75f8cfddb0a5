#include "learners/superlearner.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/parallel.hpp"
#include "learners/held_out.hpp"
#include "learners/stacking.hpp"

namespace simrun::learners {
namespace {

FittedIndex fit_superlearner(const LearnerSpec& spec, const TrainingData& data) {
  std::vector<std::size_t> starts = {0};
  for (const RowRange& fold : folds_of(spec, data)) starts.push_back(fold.end);

  std::vector<Candidate> candidates(spec.library.size());
  parallel_for(candidates.size(), [&](std::size_t k) {
    const LearnerSpec& own = spec.library[k];
    const std::vector<double> reweighted =
        own.equal_trials ? training_weights(own, data) : std::vector<double>();
    // The weights are final, and the groups that it sees may be folds.
    LearnerSpec as_weighted = own;
    as_weighted.equal_trials = false;
    candidates[k] = own.type->cross_validate(
        as_weighted,
        {data.table, starts, data.outcome, own.equal_trials ? reweighted : data.weights, data.key});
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

Json read_superlearner_options(const ConfigNode& node, Family /*family*/) {
  const std::optional<std::size_t> folds = read_folds(node);
  return folds ? Json::object({{"folds", *folds}}) : Json::object();
}

void add_superlearner_cost(const LearnerSpec& spec, FitSize size, LearnerCost& cost) {
  for (const LearnerSpec& candidate : spec.library)
    candidate.type->add_cost(
        candidate, {size.trials, std::min(size.trials, spec.option("folds").value_or(size.trials))}, cost);
}

}  // namespace

const Learner kSuperLearner = {.name = "superlearner",
                               .kind = Learner::Kind::ensemble,
                               .option_keys = {"folds"},
                               .read_options = read_superlearner_options,
                               .fit = fit_superlearner,
                               .add_cost = add_superlearner_cost};

}  // namespace simrun::learners
