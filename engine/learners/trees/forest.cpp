#include "learners/trees/forest.hpp"

#include "core/context.hpp"
#include "core/parallel.hpp"
#include "learners/held_out.hpp"
#include "learners/outcome_scale.hpp"
#include "learners/trees/tree_options.hpp"
#include "learners/trees/tree_sum.hpp"

namespace simrun::learners {
namespace {

Json read_forest_options(const ConfigNode& node, Family /*family*/) {
  return read_tree_options(node, kDeepestTree, 0.632)
      .set("trees", node.integer_or("trees", 200, 1, kMostTrees));
}

// Enough rows to expect an event, and few enough leaves for quick predictions.
double default_min_leaf(Family family, std::span<const double> outcome) {
  const auto rows = static_cast<double>(outcome.size());
  if (family == Family::gaussian) return std::max(5.0, rows / 2000);
  const auto events = static_cast<double>(std::ranges::count(outcome, 1.0));
  return std::max({10.0, rows / 2000, rows / std::max(20.0, std::min(events, rows - events))});
}

FittedIndex fit_forest(const LearnerSpec& spec, const TrainingData& data) {
  BinnedRows binned(spec.formula, data.table);
  const TreeShape shape = tree_shape(spec, binned, default_min_leaf(spec.family, data.outcome), 1.0 / 3);
  // Risks are left as they are, so that rounding cannot take one below zero.
  const OutcomeScale scale = spec.family == Family::binomial ? OutcomeScale() : OutcomeScale(data);
  std::vector<float> pull(binned.rows), weight(binned.rows);
  for (std::size_t i = 0; i < binned.rows; ++i) {
    weight[i] = static_cast<float>(data.weight(i));
    pull[i] = weight[i] * static_cast<float>(scale.standard(data.outcome[i]));
  }

  std::vector<Tree> trees(static_cast<std::size_t>(spec.option("trees").value_or(1)));
  parallel_for(trees.size(), [&](std::size_t k) {
    throw_if_interrupted();
    trees[k] = grow_tree(binned, pull, weight, shape, data.key.child(k));
  });

  const auto count = static_cast<double>(trees.size());
  double leaves = 0;
  for (const Tree& tree : trees) leaves += static_cast<double>(tree.leaves());
  FittedIndex index;
  Model& model = index.models.emplace_back();
  model.settings = {{"trees", count},
                    {"min_leaf", shape.min_leaf},
                    {"columns_tried", shape.columns},
                    {"mean_leaves", leaves / count}};
  model.inputs = std::move(binned.inputs);
  model.own = std::make_shared<TreeSum>(kForest.name, std::move(binned.cuts), std::move(trees),
                                        TreeSum::Output{scale.mean, scale.sd / count});
  return index;
}

std::shared_ptr<const Predictor> load_forest(const ConfigNode& node, std::size_t inputs) {
  return TreeSum::load(kForest.name, node, inputs);
}

void add_forest_cost(const LearnerSpec& spec, FitSize size, LearnerCost& cost) {
  const double p = spec.formula.typical_width(), trees = spec.option("trees").value_or(1);
  cost.fit += (1 + size.folds) * (60 * p + trees * (30 + 5 * p));
  cost.predict += 4 * p + 1.5 * trees;
  cost.columns += p / 8 + 6 + trees / 2;
}

}  // namespace

const Learner kForest = {.name = "forest",
                         .flexible = true,
                         .option_keys = {"trees", "depth", "min_leaf", "subsample", "column_share"},
                         .read_options = read_forest_options,
                         .fit = fit_forest,
                         .cross_validate = cross_validate_by_refitting,
                         .load = load_forest,
                         .add_cost = add_forest_cost};

}  // namespace simrun::learners
