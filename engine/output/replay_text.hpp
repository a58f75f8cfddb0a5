#pragma once

#include <string>
#include <vector>

#include "analysis/pipeline.hpp"
#include "config/study_config.hpp"
#include "study/replicate.hpp"

namespace simrun::output {

// A replicate that was computed again, and how it compares with the stored one.
struct Replay {
  enum class Match { not_stored, exact, agrees, differs };

  config::SharedConfig config;
  study::Replicate replicate = {};
  std::vector<analysis::IndexResult> details = {};
  Match match = Match::not_stored;
  double largest_difference = 0;
  std::vector<std::string> other_builds = {};  // that computed some of the file's replicates
  std::vector<std::string> reasons = {};       // that are known for a difference
};

std::string replay_text(const Replay& replay);

}  // namespace simrun::output
