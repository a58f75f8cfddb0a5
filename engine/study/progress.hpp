#pragma once

#include <cstddef>
#include <vector>

namespace simrun::study {

struct CellProgress {
  std::size_t done = 0;
  // Under a precision target, the block boundary that the cell is working towards or has stopped at.
  std::size_t planned = 0;
};

// One entry for each cell.
using Progress = std::vector<CellProgress>;

inline CellProgress total(const Progress& progress) {
  CellProgress sum;
  for (const CellProgress& cell : progress) {
    sum.done += cell.done;
    sum.planned += cell.planned;
  }
  return sum;
}

// One of `count` parts of a study. The whole study is shard 0 of 1.
struct Shard {
  std::size_t index = 0;
  std::size_t count = 1;

  bool operator==(const Shard&) const = default;
};

}  // namespace simrun::study
