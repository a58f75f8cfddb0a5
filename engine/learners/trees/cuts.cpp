#include "learners/trees/cuts.hpp"

#include <algorithm>
#include <numeric>

#include "core/numbers.hpp"

namespace simrun::learners {

Cuts::Cuts(std::span<const double> ascending) : count_(ascending.size()) {
  padded_.fill(kInfinity);
  std::ranges::copy(ascending, padded_.begin());
}

Cuts Cuts::of_column(std::span<const double> values) {
  std::vector<double> sorted(values.begin(), values.end());
  std::ranges::sort(sorted);
  std::vector<std::size_t> steps;  // the positions at which a new value starts
  for (std::size_t i = 1; i < sorted.size(); ++i) {
    if (sorted[i] != sorted[i - 1]) steps.push_back(i);
  }
  // Each bin takes its share of the rows that are left, so a value that is very common wastes no cuts.
  std::vector<double> cuts;
  std::size_t binned = 0;
  for (std::size_t i = 0; i < steps.size() && cuts.size() + 1 < kBins; ++i) {
    const std::size_t bins_left = kBins - cuts.size();
    if (steps.size() - i >= bins_left && (steps[i] - binned) * bins_left < sorted.size() - binned) continue;
    const double below = sorted[steps[i] - 1], above = sorted[steps[i]], middle = std::midpoint(below, above);
    cuts.push_back(middle < above ? middle : below);
    binned = steps[i];
  }
  return Cuts(cuts);
}

void Cuts::find_passing(std::span<const std::uint8_t> bins, simd::RowSet* passing) const {
  std::array<simd::RowSet, kBins> in_bin;
  for (std::size_t row = 0; row < bins.size(); ++row) in_bin[bins[row]].add(row);
  simd::RowSet above;
  for (std::size_t cut = count_; cut-- > 0;) {
    for (std::size_t word = 0; word < above.words.size(); ++word)
      above.words[word] |= in_bin[cut + 1].words[word];
    passing[cut] = above;
  }
}

}  // namespace simrun::learners
