#pragma once

#include <vector>

#include "core/table.hpp"
#include "formula/formula.hpp"
#include "formula/predictor.hpp"
#include "learners/trees/cuts.hpp"

namespace simrun::learners {

// A formula's columns on the training rows, each value replaced by its bin. Constant columns are left out.
struct BinnedRows {
  BinnedRows(const formula::Formula& formula, const Table& table);

  std::size_t rows;
  std::vector<formula::Product> inputs;
  std::vector<Cuts> cuts;
  std::vector<std::vector<std::uint8_t>> bins;
};

}  // namespace simrun::learners
