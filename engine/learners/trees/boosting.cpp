#include "learners/trees/boosting.hpp"

#include "core/context.hpp"
#include "core/parallel.hpp"
#include "learners/held_out.hpp"
#include "learners/outcome_scale.hpp"
#include "learners/trees/tree_options.hpp"
#include "learners/trees/tree_sum.hpp"
#include "simd/logistic.hpp"

namespace simrun::learners {
namespace {

constexpr std::size_t kBoostingFolds = 5;
// In units of 1 / learning_rate trees: the most that are tried, and how long it goes on without a gain.
constexpr double kLongestBoost = 100;
constexpr double kPatience = 3;

Json read_boosting_options(const ConfigNode& node, Family /*family*/) {
  Json options =
      read_tree_options(node, 3, 0.5).set("learning_rate", node.number_or("learning_rate", 0.05, 1e-3, 1));
  if (const auto trees = node.find("trees")) {
    node.refuse_keys({"folds"}, "boosting with a set number of trees");
    return options.set("trees", trees->integer(1, kMostTrees));
  }
  return options.set("folds", read_folds(node).value_or(kBoostingFolds));
}

// What the fits with and without each fold share.
struct BoostingProblem {
  BoostingProblem(const LearnerSpec& spec, const TrainingData& data)
      : data(data),
        family(spec.family),
        scale(family == Family::binomial ? OutcomeScale() : OutcomeScale(data)),
        binned(spec.formula, data.table),
        shape(tree_shape(spec, binned, 10, 1)),
        passing(ceil_div(binned.rows, simd::kBlock)) {
    shape.ridge = 1;
    shape.scale = spec.option("learning_rate").value_or(1);
    for (const double value : data.outcome) outcome.push_back(static_cast<float>(scale.standard(value)));
    for (std::size_t block = 0; block < passing.size(); ++block) {
      const std::size_t first = block * simd::kBlock, count = std::min(simd::kBlock, binned.rows - first);
      passing[block].resize(kBins * binned.cuts.size());
      simd::BlockBins bins = {};
      for (std::size_t j = 0; j < binned.cuts.size(); ++j) {
        for (std::size_t i = 0; i < count; ++i) bins[i] = binned.bins(j)[kPanel * (first + i)];
        simd::find_passing(bins, &passing[block][kBins * j]);
      }
    }
  }

  const TrainingData& data;
  Family family;
  OutcomeScale scale;
  BinnedRows binned;
  TreeShape shape;
  std::vector<float> outcome;
  std::vector<std::vector<simd::RowSet>> passing;  // for each block of rows
};

class Booster {
 public:
  Booster(const BoostingProblem& problem, RowRange held_out, random::Key key)
      : problem_(problem),
        held_out_(held_out),
        key_(key),
        pull_(problem.binned.rows),
        curvature_(pull_.size()) {
    for (std::size_t i = 0; i < pull_.size(); ++i)
      weights_.push_back(held_out.contains(i) ? 0 : static_cast<float>(problem.data.weight(i)));
    start_ = constant_fit(problem.family, problem.data, held_out);
    if (problem.family == Family::gaussian) start_ = problem.scale.standard(start_);
    eta_.assign(round_up(pull_.size(), simd::kBlock), static_cast<float>(start_));
  }

  double start() const { return start_; }

  Tree add_tree() {
    throw_if_interrupted();
    const bool logistic = problem_.family == Family::binomial;
    if (logistic) {
      simd::logistic_terms(std::span(eta_).first(pull_.size()),
                           {problem_.outcome.data(), weights_.data(), pull_.data(), curvature_.data()});
    } else {
      simd::apply(simd::Binary::subtract, problem_.outcome.data(), eta_.data(), pull_);
      simd::apply(simd::Binary::multiply, pull_.data(), weights_.data(), pull_);
    }
    Tree tree = grow_tree(problem_.binned, pull_, logistic ? curvature_ : weights_, problem_.shape,
                          key_.child(trees_++));
    for (std::size_t block = 0; block < problem_.passing.size(); ++block)
      tree.add_values(problem_.passing[block].data(), &eta_[block * simd::kBlock]);
    return tree;
  }

  double held_out_loss() const {
    std::vector<double> eta(held_out_.size());
    simd::convert(&eta_[held_out_.first], eta);
    simd::multiply_add(eta.data(), problem_.scale.sd, problem_.scale.mean, eta);
    return deviance(problem_.family, eta, problem_.data, held_out_);
  }

 private:
  const BoostingProblem& problem_;
  RowRange held_out_;
  random::Key key_;
  double start_ = 0;
  std::size_t trees_ = 0;
  std::vector<float> pull_, curvature_, weights_, eta_;
};

// All folds advance together, so that the search can end soon after their summed loss stops falling.
std::size_t best_tree_count(const BoostingProblem& problem, std::span<const RowRange> folds) {
  std::vector<Booster> boosters;
  std::vector<double> losses = {0};  // by the count of trees
  for (const RowRange& fold : folds)
    losses[0] += boosters.emplace_back(problem, fold, problem.data.key.child("fold").child(fold.first))
                     .held_out_loss();

  const auto round = static_cast<std::size_t>(std::ceil(1 / problem.shape.scale));
  const auto rounds = [&](std::size_t trees) {
    return static_cast<double>(trees) / static_cast<double>(round);
  };
  std::size_t best = 0;
  while (rounds(losses.size() - 1 - best) < kPatience && rounds(losses.size() - 1) < kLongestBoost) {
    std::vector<std::vector<double>> by_fold(boosters.size());
    parallel_for(boosters.size(), [&](std::size_t fold) {
      for (std::size_t k = 0; k < round; ++k) {
        boosters[fold].add_tree();
        by_fold[fold].push_back(boosters[fold].held_out_loss());
      }
    });
    append_sums(by_fold, losses);
    best = std::ranges::min_element(losses) - losses.begin();
  }
  return best;
}

FittedIndex fit_boosting(const LearnerSpec& spec, const TrainingData& data) {
  BoostingProblem problem(spec, data);
  const std::optional<double> given = spec.option("trees");
  const std::size_t count =
      given ? static_cast<std::size_t>(*given) : best_tree_count(problem, folds_of(spec, data));
  Booster booster(problem, {}, data.key);
  std::vector<Tree> trees(count);
  for (Tree& tree : trees) tree = booster.add_tree();

  const OutcomeScale& scale = problem.scale;
  FittedIndex index;
  Model& model = index.models.emplace_back();
  model.settings = {
      {"trees", count}, {"min_leaf", problem.shape.min_leaf}, {"columns_tried", problem.shape.columns}};
  model.inputs = std::move(problem.binned.inputs);
  model.own = std::make_shared<TreeSum>(
      kBoosting.name, std::move(problem.binned.cuts), std::move(trees),
      TreeSum::Output{scale.mean + scale.sd * booster.start(), scale.sd, spec.family == Family::binomial});
  return index;
}

std::shared_ptr<const Predictor> load_boosting(const ConfigNode& node, std::size_t inputs) {
  return TreeSum::load(kBoosting.name, node, inputs);
}

void add_boosting_cost(const LearnerSpec& spec, FitSize size, LearnerCost& cost) {
  const double p = spec.formula.typical_width(), trees = spec.option("trees").value_or(150);
  const double fits = 1 + spec.option("folds").value_or(0);
  cost.fit += (1 + size.folds) * (60 * p + fits * trees * (8 + 1.5 * p));
  cost.predict += 4 * p + 0.5 * trees;
  cost.columns += 1.2 * p + 3 * fits;
}

}  // namespace

const Learner kBoosting = {
    .name = "boosting",
    .flexible = true,
    .option_keys = {"trees", "depth", "min_leaf", "subsample", "column_share", "learning_rate", "folds"},
    .read_options = read_boosting_options,
    .fit = fit_boosting,
    .cross_validate = cross_validate_by_refitting,
    .load = load_boosting,
    .add_cost = add_boosting_cost};

}  // namespace simrun::learners
