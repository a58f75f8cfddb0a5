// The sums of a tree node's rows in each bin of each column.
#pragma once

#include <cstring>
#include <memory>
#include <span>

#include "core/numbers.hpp"
#include "learners/trees/binned_rows.hpp"

namespace simrun::learners {

// Some of the training rows, and what each of those adds to a sum.
template <class Sums>
struct NodeRows {
  std::span<const std::uint32_t> rows;
  const Sums* by_row;
};

// For `count` columns, where bin_of(k, kPanel * row) is the row's bin in the kth.
template <class Sums, class BinOf>
void fill_panel(NodeRows<Sums> node, std::size_t count, BinOf bin_of, simd::PanelHistogram<Sums>& histogram) {
  std::memset(histogram.sums.data(), 0, sizeof histogram);
  const auto add_rows = [=, sums = histogram.sums.data()](auto width) {
    const std::size_t columns = width;
    for (const std::size_t row : node.rows) {
      const Sums own = node.by_row[row];
#pragma GCC unroll 16
      for (std::size_t k = 0; k < columns; ++k) {
        std::size_t offset = sizeof(Sums) * kPanel * bin_of(k, kPanel * row);
        asm("" : "+r"(offset));  // else GCC spends two more instructions on each address
        reinterpret_cast<Sums*>(reinterpret_cast<char*>(sums + k) + offset)->fields += own.fields;
      }
    }
  };
  if (count == kPanel) return add_rows(std::integral_constant<std::size_t, kPanel>());
  add_rows(count);
}

// Of at most a panel of columns, picked from anywhere.
template <class Sums>
void fill_picked(const BinnedRows& data, NodeRows<Sums> node, std::span<const std::uint32_t> columns,
                 simd::PanelHistogram<Sums>& histogram) {
  std::array<const std::uint8_t*, kPanel> bins;
  for (std::size_t k = 0; k < columns.size(); ++k) bins[k] = data.bins(columns[k]);
  fill_panel(
      node, columns.size(), [&](std::size_t k, std::size_t at) { return bins[k][at]; }, histogram);
}

// Of all columns.
template <class Sums>
class Histogram {
 public:
  // Given its parent's, it leaves there its sibling's.
  Histogram(const BinnedRows& data, NodeRows<Sums> node, Histogram* parent = nullptr)
      : columns_(data.cuts.size()),
        panels_(std::make_unique_for_overwrite<simd::PanelHistogram<Sums>[]>(data.panels.size())) {
    for (std::size_t panel = 0; panel < data.panels.size(); ++panel) {
      const auto bin_of = [bins = data.panels[panel].data()](std::size_t k, std::size_t at) {
        return bins[at + k];
      };
      fill_panel(node, width(panel), bin_of, panels_[panel]);
      if (parent != nullptr) simd::subtract(panels_[panel], parent->panels_[panel]);
    }
  }

  void find_cuts(Sums total, simd::CutRule rule, std::span<simd::PanelCuts> by_panel) const {
    for (std::size_t panel = 0; panel < by_panel.size(); ++panel)
      simd::best_cuts(panels_[panel], width(panel), total, rule, by_panel[panel]);
  }

 private:
  std::size_t width(std::size_t panel) const { return std::min(kPanel, columns_ - kPanel * panel); }

  std::size_t columns_;
  std::unique_ptr<simd::PanelHistogram<Sums>[]> panels_;
};

}  // namespace simrun::learners
