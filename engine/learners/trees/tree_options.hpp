// The config keys that forests and boosting share.
#pragma once

#include <algorithm>
#include <cmath>

#include "learners/spec.hpp"
#include "learners/trees/grow.hpp"
#include "text/config_node.hpp"

namespace simrun::learners {

inline constexpr std::size_t kMostTrees = 100'000;
inline constexpr std::size_t kDeepestTree = 60;

// Those whose defaults depend on the data stay absent.
inline Json read_tree_options(const ConfigNode& node, std::size_t depth, double subsample) {
  Json options = Json::object({{"depth", node.integer_or("depth", depth, 1, kDeepestTree)},
                               {"subsample", node.number_or("subsample", subsample, 0.01, 1)}});
  if (const auto rows = node.find("min_leaf")) options.set("min_leaf", rows->integer(1, 100'000'000));
  if (const auto share = node.find("column_share")) options.set("column_share", share->number(1e-4, 1));
  return options;
}

inline TreeShape tree_shape(const LearnerSpec& spec, const BinnedRows& data, double min_leaf,
                            double column_share) {
  const auto columns = static_cast<double>(data.cuts.size());
  const double share =
      spec.option("column_share").value_or(std::max(column_share, 1 / std::sqrt(columns + 1)));
  return {.depth = static_cast<std::size_t>(spec.option("depth").value_or(1)),
          .min_leaf = static_cast<std::size_t>(spec.option("min_leaf").value_or(min_leaf)),
          .columns = static_cast<std::size_t>(std::ceil(share * columns - 1e-9)),
          .subsample = spec.option("subsample").value_or(1)};
}

}  // namespace simrun::learners
