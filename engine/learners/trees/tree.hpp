#pragma once

#include <bit>
#include <span>
#include <vector>

#include "simd/trees.hpp"

namespace simrun::learners {

// A regression tree, in the form that the kernel reads.
class Tree {
 public:
  // The leaves' values are from left to right.
  Tree(std::vector<simd::Split> splits = {}, std::span<const float> leaves = {})
      : splits_(std::move(splits)), by_code_(std::bit_ceil(leaves.size())) {
    for (std::size_t k = 0; k < leaves.size(); ++k) by_code_[simd::gray_code(k)] = leaves[k];
  }

  std::span<const simd::Split> splits() const { return splits_; }
  std::size_t leaves() const { return splits_.size() + 1; }
  float leaf(std::size_t k) const { return by_code_[simd::gray_code(k)]; }

  // On a whole block.
  void add_values(const simd::RowSet* passing, float* sums) const {
    simd::add_leaf_values(splits_, passing, by_code_.data(), sums);
  }

 private:
  std::vector<simd::Split> splits_;
  std::vector<float> by_code_;
};

}  // namespace simrun::learners
