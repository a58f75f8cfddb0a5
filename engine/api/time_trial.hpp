// How long a study's replicates take on this machine, from timing a few.
#pragma once

#include <vector>

#include "study/study.hpp"

namespace simrun::api {

struct MeasuredTimes {
  std::vector<double> each_replicate;  // for each cell, in seconds of one core
  double each_setting = 0;             // for its columns' truths
  std::size_t replicates_timed = 0;
};

// Takes a few seconds at most. Cells that it has no time for are scaled from the others by the model of
// costs.
MeasuredTimes time_replicates(const study::Study& study);

}  // namespace simrun::api
