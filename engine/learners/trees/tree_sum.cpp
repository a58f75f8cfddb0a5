#include "learners/trees/tree_sum.hpp"

#include <algorithm>
#include <limits>

#include "core/context.hpp"
#include "core/numbers.hpp"

namespace simrun::learners {
namespace {

// A tree is saved as lists in the order of its splits: the input, its cut, and the leaves to the left.
Json tree_json(const Tree& tree) {
  Json inputs = Json::array(), cuts = Json::array(), left = Json::array(), values = Json::array();
  for (const simd::Split& split : tree.splits()) {
    inputs.push(split.test / kBins);
    cuts.push(split.test % kBins);
    left.push(split.middle - split.first);
  }
  for (std::size_t k = 0; k < tree.leaves(); ++k) values.push(static_cast<double>(tree.leaf(k)));
  return Json::object({{"input", std::move(inputs)},
                       {"cut", std::move(cuts)},
                       {"left", std::move(left)},
                       {"values", std::move(values)}});
}

Tree read_tree(const ConfigNode& node, std::span<const Cuts> cuts) {
  constexpr double kLargest = std::numeric_limits<float>::max();
  std::vector<float> leaves;
  for (const ConfigNode& value : node.at("values").items())
    leaves.push_back(static_cast<float>(value.number(-kLargest, kLargest)));
  const std::vector<ConfigNode> inputs = node.at("input").items(), cut = node.at("cut").items(),
                                left = node.at("left").items();
  const std::size_t count = inputs.size();
  if (leaves.size() != count + 1 || leaves.size() > simd::kMostLeaves || cut.size() != count ||
      left.size() != count || (count > 0 && cuts.empty()))
    node.fail("is not a whole tree; save the index again");

  std::vector<simd::Split> splits;
  std::vector<std::pair<std::uint16_t, std::uint16_t>> waiting = {{0, leaves.size()}};
  while (!waiting.empty()) {
    const auto [first, end] = waiting.back();
    waiting.pop_back();
    if (end - first == 1) continue;
    const std::size_t k = splits.size(), input = inputs[k].integer(0, cuts.size() - 1);
    const auto middle = static_cast<std::uint16_t>(first + left[k].integer(1, end - first - 1));
    const std::size_t test = kBins * input + cut[k].integer(0, cuts[input].values().size() - 1);
    splits.push_back({first, middle, end, static_cast<std::uint32_t>(test)});
    waiting.insert(waiting.end(), {{middle, end}, {first, middle}});
  }
  return {std::move(splits), leaves};
}

Cuts read_cuts(const ConfigNode& node) {
  std::vector<double> values;
  for (const ConfigNode& item : node.items())
    values.push_back(item.number(values.empty() ? -kInfinity : values.back()));
  if (values.empty() || values.size() >= kBins)
    node.fail("has too few or too many cuts; save the index again");
  return Cuts(values);
}

}  // namespace

TreeSum::TreeSum(std::string_view learner, std::vector<Cuts> cuts, std::vector<Tree> trees, Output output)
    : learner_(learner), cuts_(std::move(cuts)), trees_(std::move(trees)), output_(output) {
  std::vector<bool> tested(cuts_.size());
  for (const Tree& tree : trees_) {
    for (const simd::Split& split : tree.splits()) tested[split.test / kBins] = true;
  }
  for (std::size_t j = 0; j < tested.size(); ++j) {
    if (tested[j]) tested_inputs_.push_back(j);
  }
}

template <class Real>
simd::RowSet* TreeSum::test_rows(std::span<const Real* const> inputs, std::size_t rows) const {
  thread_local std::vector<simd::RowSet> passing;
  passing.resize(std::max(passing.size(), kBins * cuts_.size()));
  for (const std::size_t j : tested_inputs_) cuts_[j].find_passing({inputs[j], rows}, &passing[kBins * j]);
  return passing.data();
}

template <class Real>
void TreeSum::sum_trees(const simd::RowSet* passing, std::span<Real> out) const {
  alignas(64) std::array<float, simd::kBlock> sums = {};
  for (const Tree& tree : trees_) tree.add_values(passing, sums.data());
  for (std::size_t i = 0; i < out.size(); ++i)
    out[i] = static_cast<Real>(output_.offset + output_.scale * sums[i]);
  if (output_.logistic) simd::apply(simd::Unary::expit, out.data(), out);
}

void TreeSum::run(std::span<const float* const> inputs, std::span<float> out) const {
  sum_trees(test_rows(inputs, out.size()), out);
}
void TreeSum::run(std::span<const double* const> inputs, std::span<double> out) const {
  sum_trees(test_rows(inputs, out.size()), out);
}

void TreeSum::vary(std::span<const double* const> inputs, std::size_t rows,
                   std::span<const Variation> variations) const {
  simd::RowSet* const passing = test_rows(inputs, rows);
  const auto test = [&](std::size_t j, const double* values) {
    cuts_[j].find_passing({values, rows}, &passing[kBins * j]);
  };
  for (const Variation& variation : variations) {
    throw_if_interrupted();
    for (const auto& [j, values] : variation.inputs) test(j, values);
    sum_trees(passing, std::span(variation.out, rows));
    for (const auto& [j, values] : variation.inputs) test(j, inputs[j]);
  }
}

Json TreeSum::save() const {
  Json cuts = Json::array(), trees = Json::array();
  for (const Cuts& of_input : cuts_)
    cuts.push(std::vector(of_input.values().begin(), of_input.values().end()));
  for (const Tree& tree : trees_) trees.push(tree_json(tree));
  return Json::object({{"offset", output_.offset}, {"scale", output_.scale}, {"logistic", output_.logistic}})
      .set("cuts", std::move(cuts))
      .set("trees", std::move(trees));
}

std::shared_ptr<const Predictor> TreeSum::load(std::string_view learner, const ConfigNode& node,
                                               std::size_t inputs) {
  std::vector<Cuts> cuts;
  for (const ConfigNode& item : node.at("cuts").items()) cuts.push_back(read_cuts(item));
  if (cuts.size() != inputs) node.at("cuts").fail("needs one list for each input; save the index again");
  std::vector<Tree> trees;
  for (const ConfigNode& item : node.at("trees").items()) trees.push_back(read_tree(item, cuts));
  const Output output = {node.at("offset").number(), node.at("scale").number(),
                         node.at("logistic").boolean()};
  return std::make_shared<TreeSum>(learner, std::move(cuts), std::move(trees), output);
}

}  // namespace simrun::learners
