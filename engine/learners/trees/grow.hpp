// Grows one regression tree by greedy splits on histograms (Breiman et al. 1984, Classification and
// Regression Trees), with the second-order gain of Chen and Guestrin (2016), which covers forests and
// boosting alike. A larger child's histogram is its parent's less its sibling's (Ke et al. 2017, LightGBM).
#pragma once

#include <span>

#include "learners/trees/binned_rows.hpp"
#include "learners/trees/tree.hpp"
#include "random/key.hpp"

namespace simrun::learners {

struct TreeShape {
  std::size_t depth = 0;
  std::size_t min_leaf = 1;  // rows
  std::size_t columns = 1;   // that are drawn for each split
  double subsample = 1;      // the chance that a row takes part
  double ridge = 0;
  double scale = 1;  // of the leaves' values
};

// A leaf's value is the sum of its rows' `pull` over the sum of their `weight`, plus the ridge.
// Rows without weight take no part.
Tree grow_tree(const BinnedRows& data, std::span<const float> pull, std::span<const float> weight,
               const TreeShape& shape, random::Key key);

}  // namespace simrun::learners
