// What an index would predict if one column held other values, for each column in turn.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/table.hpp"
#include "learners/fitted_index.hpp"

namespace simrun::learners {

// g in at most simd::kBlock rows, by the name of the column that is taken from `others`. Columns that the
// index does not read are absent. Each costs only the terms that read it, so the work grows as the columns
// do.
std::map<std::string, std::vector<double>> predict_replacing_each(const FittedIndex& index, const Table& rows,
                                                                  const Table& others);

}  // namespace simrun::learners
