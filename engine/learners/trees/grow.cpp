#include "learners/trees/grow.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "core/numbers.hpp"
#include "random/stream.hpp"

namespace simrun::learners {
namespace {

// Pull, weight, rows and a spare lane, so that one instruction adds them all.
using RowSums = float __attribute__((vector_size(16)));

class Grower {
 public:
  Grower(const BinnedRows& data, const TreeShape& shape, random::Key key)
      : data_(data), shape_(shape), draws_(key), columns_(data.bins.size()) {
    std::iota(columns_.begin(), columns_.end(), 0U);
  }

  Tree grow(std::span<const float> pull, std::span<const float> weight) && {
    take_sample(pull, weight);
    min_leaf_ = static_cast<float>(std::max(shape_.min_leaf, ceil_div(rows_.size(), simd::kMostLeaves)));
    grow_node(0, rows_.size(), shape_.depth);
    return {std::move(splits_), leaves_};
  }

 private:
  struct Choice {
    float score = 0;
    std::uint32_t column = 0;
    std::uint32_t cut = 0;
  };

  void take_sample(std::span<const float> pull, std::span<const float> weight) {
    const auto limit = static_cast<std::uint64_t>(shape_.subsample * 0x1p16);
    rows_.resize(data_.rows);
    sums_.resize(data_.rows);
    std::size_t taken = 0;
    std::uint64_t bits = 0;
    for (std::uint32_t row = 0; row < data_.rows; ++row, bits >>= 16U) {
      if (row % 4 == 0) bits = draws_.bits();
      rows_[taken] = row;
      sums_[taken] = RowSums{pull[row], weight[row], 1, 0};
      taken += static_cast<std::size_t>((bits & 0xFFFFU) < limit) & static_cast<std::size_t>(weight[row] > 0);
    }
    rows_.resize(taken);
  }

  float score(RowSums sums) const { return sums[0] * sums[0] / (sums[1] + static_cast<float>(shape_.ridge)); }

  void try_column(std::uint32_t column, std::size_t first, std::size_t end, RowSums total, Choice& best) {
    const std::uint8_t* const bins = data_.bins[column].data();
    std::uint64_t filled = 0;  // small nodes fill few bins, and only those are looked at
    for (std::size_t i = first; i < end; ++i) {
      const std::uint8_t bin = bins[rows_[i]];
      histogram_[bin] += sums_[i];
      filled |= std::uint64_t{1} << bin;
    }
    // The right side is found by subtraction, so a weight below this is rounding error.
    const float least_weight = 1e-5F * total[1];
    for (RowSums left = {}; filled != 0;) {
      const auto bin = static_cast<std::uint32_t>(std::countr_zero(filled));
      filled &= filled - 1;
      left += std::exchange(histogram_[bin], RowSums{});
      const RowSums right = total - left;
      if (left[2] < min_leaf_ || right[2] < min_leaf_ || right[1] < least_weight) continue;
      const float both = score(left) + score(right);
      if (both > best.score) best = {both, column, (bin + std::countr_zero(filled) - 1) / 2};
    }
  }

  std::optional<Choice> choose_split(std::size_t first, std::size_t end, RowSums total) {
    const float unsplit = score(total) * (1 + 1e-5F);
    Choice best{unsplit};
    for (std::size_t k = 0; k < std::min(shape_.columns, columns_.size()); ++k) {
      std::swap(columns_[k], columns_[k + ((draws_.bits() >> 32U) * (columns_.size() - k) >> 32U)]);
      try_column(columns_[k], first, end, total, best);
    }
    return best.score > unsplit ? std::optional(best) : std::nullopt;
  }

  // Returns where the rows that pass the test start.
  std::size_t partition(std::size_t first, std::size_t end, const Choice& choice) {
    const std::uint8_t* const bins = data_.bins[choice.column].data();
    std::size_t middle = first;
    for (std::size_t i = first; i < end; ++i) {
      const bool stays_left = bins[rows_[i]] <= choice.cut;
      std::swap(rows_[i], rows_[middle]);
      std::swap(sums_[i], sums_[middle]);
      middle += static_cast<std::size_t>(stays_left);
    }
    return middle;
  }

  void grow_node(std::size_t first, std::size_t end, std::size_t depth) {
    const RowSums total = std::accumulate(sums_.data() + first, sums_.data() + end, RowSums{});
    const auto choice =
        depth > 0 && total[2] >= 2 * min_leaf_ ? choose_split(first, end, total) : std::nullopt;
    if (!choice) {
      leaves_.push_back(
          first == end ? 0 : static_cast<float>(shape_.scale * total[0] / (total[1] + shape_.ridge)));
      return;
    }
    const std::size_t middle = partition(first, end, *choice), split = splits_.size();
    const auto next_leaf = [&] { return static_cast<std::uint16_t>(leaves_.size()); };
    splits_.push_back({next_leaf(), 0, 0, static_cast<std::uint32_t>(kBins * choice->column + choice->cut)});
    grow_node(first, middle, depth - 1);
    splits_[split].middle = next_leaf();
    grow_node(middle, end, depth - 1);
    splits_[split].end = next_leaf();
  }

  const BinnedRows& data_;
  TreeShape shape_;
  random::Stream draws_;
  float min_leaf_ = 1;
  std::vector<std::uint32_t> columns_;
  std::vector<std::uint32_t> rows_;  // those of a node lie together
  std::vector<RowSums> sums_;        // in the same order
  std::array<RowSums, kBins> histogram_ = {};
  std::vector<simd::Split> splits_;
  std::vector<float> leaves_;
};

}  // namespace

Tree grow_tree(const BinnedRows& data, std::span<const float> pull, std::span<const float> weight,
               const TreeShape& shape, random::Key key) {
  return Grower(data, shape, key).grow(pull, weight);
}

}  // namespace simrun::learners
