// What a dry run finds.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "study/study.hpp"

namespace simrun::output {

struct CellEstimate {
  std::size_t stored = 0;
  std::size_t to_run = 0;
  double seconds_each = 0;  // of one core
  double bytes_each = 0;
};

struct RunEstimate {
  std::vector<CellEstimate> cells;
  std::size_t threads = 1;
  double memory_bytes = 0;
  double disk_bytes = 0;
  double once_seconds = 0;  // for the columns' truths
  std::size_t replicates_timed = 0;
};

std::string run_estimate_text(const study::Study& study, const RunEstimate& estimate);

}  // namespace simrun::output
