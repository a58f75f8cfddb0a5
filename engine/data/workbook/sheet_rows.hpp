#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "data/tables/records.hpp"
#include "data/workbook/workbook_parts.hpp"

namespace simrun::data {

// Rows count from 1, and columns from 0.
struct SheetFormula {
  std::size_t column = 0;
  bool is_zero = false;  // its stored value is 0 or nothing
};

struct SheetRow {
  std::size_t number = 0;
  bool hidden = false;
  std::span<const Field> cells;  // from column A to the last that has a value
  std::vector<SheetFormula> formulas;
};

struct MergedRows {
  std::size_t column = 0;
  std::size_t first = 0;
  std::size_t last = 0;
};

// Streams the rows that have a value, until `take` returns false. Returns the cells that are merged
// down a column, if it came to the end.
std::vector<MergedRows> visit_rows(ZipArchive& archive, const Workbook& book, const Sheet& sheet,
                                   const std::function<bool(const SheetRow&)>& take);

}  // namespace simrun::data
