#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "learners/evaluator.hpp"
#include "learners/fit.hpp"
#include "learners/learner_config.hpp"
#include "learners/replaced_columns.hpp"
#include "learners/trees/grow.hpp"
#include "random/stream.hpp"
#include "text/config_node.hpp"

namespace simrun::learners {
namespace {

struct WideRows {
  WideRows(std::size_t rows, std::size_t columns) {
    random::Stream draws(random::Key(5));
    for (std::size_t j = 0; j < columns; ++j) {
      Column column = {"x" + std::to_string(j), std::vector<double>(rows)};
      for (double& value : column.values) value = j % 5 == 4 ? std::round(draws.normal()) : draws.normal();
      source += (j > 0 ? " + " : "") + column.name;
      table.set(column);
    }
    for (std::size_t i = 0; i < rows; ++i) {
      const auto x = [&](std::size_t j) { return table.columns()[j].values[i]; };
      outcome.push_back(draws.normal(x(0) * x(4) + std::abs(x(columns - 1))));
      weights.push_back(i % 7 == 0 ? 0 : static_cast<float>(draws.uniform(0.1, 5)));
    }
  }

  Table table;
  std::string source;
  std::vector<double> outcome;
  std::vector<float> weights;
};

// Follows a tree down, and holds each node to a search of all cuts on the rows themselves.
struct TreeCheck {
  struct Side {
    double pull = 0, weight = 0;
    std::size_t rows = 0;
  };

  std::array<Side, 2> sides(std::span<const std::size_t> rows, std::size_t test) const {
    std::array<Side, 2> both;
    for (const std::size_t row : rows) {
      Side& side = both[passes(row, test) ? 1 : 0];
      side = {side.pull + pull[row], side.weight + weight[row], side.rows + 1};
    }
    return both;
  }

  bool passes(std::size_t row, std::size_t test) const {
    return data.bins(test / kBins)[kPanel * row] > test % kBins;
  }

  double score(std::span<const std::size_t> rows, std::size_t test) const {
    const auto [left, right] = sides(rows, test);
    if (std::min(left.rows, right.rows) < shape.min_leaf) return 0;
    return square(left.pull) / (left.weight + shape.ridge) +
           square(right.pull) / (right.weight + shape.ridge);
  }

  void node(std::vector<std::size_t> rows, std::size_t split, std::size_t first, std::size_t end) const {
    if (end - first == 1) {
      const Side all = sides(rows, kBins - 1)[0];
      EXPECT_NEAR(tree.leaf(first), shape.scale * all.pull / (all.weight + shape.ridge), 1e-6);
      return;
    }
    const simd::Split& own = tree.splits()[split];
    const bool tried_all = shape.columns == data.cuts.size();
    const std::size_t from = tried_all ? 0 : own.test - own.test % kBins;
    double best = 0;
    for (std::size_t test = from; test < (tried_all ? kBins * shape.columns : from + kBins); ++test)
      best = std::max(best, score(rows, test));
    EXPECT_GT(best, 0);
    EXPECT_NEAR(score(rows, own.test), best, 1e-5 * best);
    const auto middle =
        std::partition(rows.begin(), rows.end(), [&](std::size_t row) { return !passes(row, own.test); });
    node({rows.begin(), middle}, split + 1, first, own.middle);
    node({middle, rows.end()}, split + own.middle - first, own.middle, end);
  }

  const BinnedRows& data;
  std::span<const float> pull, weight;
  TreeShape shape;
  Tree tree = grow_tree(data, pull, weight, shape, random::Key(1));
};

TEST(GrowTree, EverySplitIsTheBestOfAPlainSearch) {
  const WideRows wide(700, 37);
  const BinnedRows binned(formula::parse_formula(wide.source), wide.table);
  for (const std::vector<float>& weights : {wide.weights, std::vector<float>(binned.rows, 1)}) {
    std::vector<float> pull;
    std::vector<std::size_t> rows;
    for (std::size_t i = 0; i < binned.rows; ++i) {
      pull.push_back(static_cast<float>(weights[i] * wide.outcome[i]));
      if (weights[i] > 0) rows.push_back(i);
    }
    // By subtraction throughout, in large nodes only, and never.
    for (const TreeShape& shape :
         {TreeShape{4, 10, 37, 1, 1, 0.1}, TreeShape{60, 5, 20}, TreeShape{60, 5, 3}}) {
      const TreeCheck check = {binned, pull, weights, shape};
      EXPECT_GT(check.tree.leaves(), 8U);
      check.node(rows, 0, 0, check.tree.leaves());
    }
  }
}

TEST(Cuts, LieBetweenValuesThatSinglePrecisionCannotTellApart) {
  const std::vector<double> values = {1e9 + 3, -1e300,  1e9 + 1, 0.0, 1e-70,
                                      -0.0,    1e9 + 2, -2e300,  -4,  -1e-70};
  EXPECT_THAT(Cuts::of_column(values).values(),
              testing::Pointwise(testing::DoubleEq(), std::vector<double>{-1.5e300, -5e299, -2, -5e-71, 5e-71,
                                                                          5e8 + 0.5, 1e9 + 1.5, 1e9 + 2.5}));
}

TEST(Cuts, TestAFloatAsTheyDoTheSameDouble) {
  const Cuts cuts(std::vector{-1e300, -0.3, 0.1, 0.5, 0.7, 1e300});
  std::vector<float> narrow;
  for (const double cut : cuts.values()) {
    const auto near = static_cast<float>(cut);
    narrow.insert(narrow.end(), {std::nextafter(near, -HUGE_VALF), near, std::nextafter(near, HUGE_VALF)});
  }
  std::vector<simd::RowSet> of_floats(kBins), of_doubles(kBins);
  cuts.find_passing(narrow, of_floats.data());
  cuts.find_passing(std::vector<double>(narrow.begin(), narrow.end()), of_doubles.data());
  for (std::size_t k = 0; k < kBins; ++k) EXPECT_EQ(of_floats[k].words, of_doubles[k].words) << k;
}

TEST(ReplacingEachColumn, PredictsAsOnATableWithThatColumnReplaced) {
  WideRows wide(300, 6);
  for (double& value : wide.outcome) value = value > 1 ? 1 : 0;
  const auto parse = [](const ConfigNode& source) { return formula::parse_formula(source.text()); };
  const LearnerSpec spec =
      read_learner(ConfigNode::parse(R"json({"type": "superlearner", "family": "binomial", "library": {
      "a": {"type": "gam", "formula": "s(x5) + x0 * x4 + I(x0 - x1)"},
      "b": {"type": "boosting", "formula": "x0 * x2 + factor(x4 > 0) + x5", "trees": 30}}})json",
                                     "test"),
                   {false, parse});
  const std::vector<std::size_t> starts = {0, 150, 300};
  FittedIndex index = fit(spec, {wide.table, starts, wide.outcome});
  index.models[0].weight = 0.3;
  index.models[1].weight = 0.7;
  std::vector<std::size_t> reversed(300);
  std::iota(reversed.rbegin(), reversed.rend(), 0);
  const Table others = wide.table.select(reversed);

  const auto varied = predict_replacing_each(index, wide.table, others);
  EXPECT_EQ(varied.size(), 5U);
  for (const auto& [name, values] : varied) {
    Table mixed = wide.table;
    mixed.set(others.at(name));
    EXPECT_THAT(values, testing::Pointwise(testing::DoubleNear(1e-12), predict(index, mixed))) << name;
  }
}

}  // namespace
}  // namespace simrun::learners
