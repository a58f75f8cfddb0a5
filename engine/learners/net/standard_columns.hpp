#pragma once

#include <vector>

#include "formula/design.hpp"
#include "learners/held_out.hpp"
#include "learners/tile_buffer.hpp"

namespace simrun::learners {

// A design's columns, each but the intercept centred and scaled by its weighted mean and standard deviation.
// A constant column becomes zero. Rows are padded with zeros.
template <class Real>
struct StandardColumns {
  StandardColumns(const formula::Design& design, const TrainingData& data);

  std::vector<double> means;
  std::vector<double> scales;
  TileBuffer<Real> values;
};

}  // namespace simrun::learners
