#pragma once

#include <vector>

#include "core/table.hpp"
#include "formula/formula.hpp"
#include "formula/predictor.hpp"
#include "learners/trees/cuts.hpp"
#include "simd/histograms.hpp"

namespace simrun::learners {

using simd::kPanel;

// A formula's columns on the training rows, each value replaced by its bin. Constant columns are left out.
struct BinnedRows {
  BinnedRows(const formula::Formula& formula, const Table& table);

  // The bin of row i is kPanel * i places on, and those of the panel's next columns follow it.
  const std::uint8_t* bins(std::size_t column) const { return &panels[column / kPanel][column % kPanel]; }

  std::size_t rows;
  std::vector<formula::Product> inputs;
  std::vector<Cuts> cuts;
  std::vector<std::vector<std::uint8_t>> panels;
};

}  // namespace simrun::learners
