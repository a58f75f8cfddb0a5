#include "learners/trees/boosting.hpp"

#include <utility>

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
constexpr std::size_t kLongestBoost = 100;
constexpr std::size_t kPatience = 3;
// Fewer folds leave a pair too few rows, and more have too many pairs to hold.
constexpr std::size_t kFewestSharedFolds = 5, kMostSharedFolds = 10;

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
  Booster(const BoostingProblem& problem, std::initializer_list<RowRange> held_out, random::Key key)
      : problem_(&problem), key_(key), pull_(problem.binned.rows), curvature_(pull_.size()) {
    std::vector<double> weights(pull_.size());
    for (std::size_t i = 0; i < weights.size(); ++i) weights[i] = problem.data.weight(i);
    for (const RowRange& rows : held_out)
      std::ranges::fill(std::span(weights).subspan(rows.first, rows.size()), 0);
    weights_.assign(weights.begin(), weights.end());
    TrainingData own = problem.data;
    own.weights = weights;
    start_ = constant_fit(problem.family, own, {});
    if (problem.family == Family::gaussian) start_ = problem.scale.standard(start_);
    eta_.assign(round_up(pull_.size(), simd::kBlock), static_cast<float>(start_));
  }

  double start() const { return start_; }

  Tree add_tree() {
    throw_if_interrupted();
    const bool logistic = problem_->family == Family::binomial;
    if (logistic) {
      simd::logistic_terms(std::span(eta_).first(pull_.size()),
                           {problem_->outcome.data(), weights_.data(), pull_.data(), curvature_.data()});
    } else {
      simd::apply(simd::Binary::subtract, problem_->outcome.data(), eta_.data(), pull_);
      simd::apply(simd::Binary::multiply, pull_.data(), weights_.data(), pull_);
    }
    Tree tree = grow_tree(problem_->binned, pull_, logistic ? curvature_ : weights_, problem_->shape,
                          key_.child(trees_++));
    for (std::size_t block = 0; block < problem_->passing.size(); ++block)
      tree.add_values(problem_->passing[block].data(), &eta_[block * simd::kBlock]);
    return tree;
  }

  double loss_in(RowRange rows) const {
    std::vector<double> eta(rows.size());
    simd::convert(&eta_[rows.first], eta);
    simd::multiply_add(eta.data(), problem_->scale.sd, problem_->scale.mean, eta);
    return deviance(problem_->family, eta, problem_->data, rows);
  }

 private:
  const BoostingProblem* problem_;
  random::Key key_;
  double start_ = 0;
  std::size_t trees_ = 0;
  std::vector<float> pull_, curvature_, weights_, eta_;
};

// A fit whose loss in some held-out rows counts towards each of some searches.
struct TuningFit {
  struct Score {
    std::size_t search;
    RowRange rows;
    std::vector<double> new_losses = {};
  };

  Booster booster;
  std::vector<Score> scores;
};

// For each search, the count of trees with the least summed loss. All fits advance together, so that a search
// can end soon after that stops falling.
std::vector<std::size_t> best_tree_counts(std::vector<TuningFit> fits, std::size_t searches,
                                          double learning_rate) {
  const auto round = static_cast<std::size_t>(std::ceil(1 / learning_rate));
  std::vector<std::vector<double>> losses(searches, {0.0});  // by the count of trees
  for (const TuningFit& fit : fits) {
    for (const TuningFit::Score& score : fit.scores)
      losses[score.search][0] += fit.booster.loss_in(score.rows);
  }
  std::vector<std::size_t> best(searches);
  for (std::size_t trees = round; !fits.empty(); trees += round) {
    parallel_for(fits.size(), [&](std::size_t k) {
      for (std::size_t tree = 0; tree < round; ++tree) {
        fits[k].booster.add_tree();
        for (TuningFit::Score& score : fits[k].scores)
          score.new_losses.push_back(fits[k].booster.loss_in(score.rows));
      }
    });
    std::vector<std::vector<std::vector<double>>> by_search(searches);
    for (TuningFit& fit : fits) {
      for (TuningFit::Score& score : fit.scores)
        by_search[score.search].push_back(std::exchange(score.new_losses, {}));
    }
    for (std::size_t search = 0; search < searches; ++search) {
      if (by_search[search].empty()) continue;
      append_sums(by_search[search], losses[search]);
      best[search] = std::ranges::min_element(losses[search]) - losses[search].begin();
    }
    const auto has_ended = [&](const TuningFit::Score& score) {
      return trees - best[score.search] >= kPatience * round || trees >= kLongestBoost * round;
    };
    for (TuningFit& fit : fits) std::erase_if(fit.scores, has_ended);
    std::erase_if(fits, [](const TuningFit& fit) { return fit.scores.empty(); });
  }
  return best;
}

std::size_t best_tree_count(const BoostingProblem& problem, std::span<const RowRange> folds) {
  std::vector<TuningFit> fits;
  for (const RowRange& fold : folds)
    fits.push_back({Booster(problem, {fold}, problem.data.key.child("fold").child(fold.first)), {{0, fold}}});
  return best_tree_counts(std::move(fits), 1, problem.shape.scale).front();
}

// The fit without folds a and b is scored in b for the trials of a, and in a for those of b. So ten such fits
// tune all the cross-fits, each of which would otherwise need five.
std::vector<Json> tune_boosting_without_each(const LearnerSpec& spec, const TrainingData& data) {
  if (spec.option("trees") || data.trial_starts.size() <= kFewestSharedFolds) return {};
  const std::vector<RowRange> folds = folds_of(spec, data);
  if (folds.size() < kFewestSharedFolds || folds.size() > kMostSharedFolds) return {};
  const BoostingProblem problem(spec, data);
  std::vector<TuningFit> fits;
  for (std::size_t a = 0; a < folds.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      fits.push_back({Booster(problem, {folds[a], folds[b]}, data.key.child("pair").child(a).child(b)),
                      {{a, folds[b]}, {b, folds[a]}}});
    }
  }
  const std::vector<std::size_t> counts =
      best_tree_counts(std::move(fits), folds.size(), problem.shape.scale);
  std::vector<Json> options;
  for (std::size_t trial = 0, fold = 0; trial + 1 < data.trial_starts.size(); ++trial) {
    if (!folds[fold].contains(data.trial_starts[trial])) ++fold;
    options.push_back(Json(spec.options).set("trees", counts[fold]));
  }
  return options;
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
    .tune_without_each = tune_boosting_without_each,
    .load = load_boosting,
    .add_cost = add_boosting_cost};

}  // namespace simrun::learners
