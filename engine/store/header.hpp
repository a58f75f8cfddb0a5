#pragma once

#include <compare>
#include <memory>
#include <set>
#include <string>

#include "config/study_config.hpp"
#include "study/progress.hpp"

namespace simrun::store {

inline constexpr int kResultsFormat = 1;

// A program that computed replicates. A study that moves between nodes or releases has several.
struct Build {
  std::string version;
  std::string commit;
  std::string cpu_target;

  auto operator<=>(const Build&) const = default;
};

Build this_build();

using config::SharedConfig;

// What a results file or a journal says of itself.
struct Header {
  SharedConfig config;
  study::Shard shard = {};
  std::set<Build> builds = {};
};

// The trials' effects are most of a file, and summaries do not need them.
enum class Detail { without_trials, with_trials };

}  // namespace simrun::store
