#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "config/study_config.hpp"
#include "core/context.hpp"

namespace simrun::api {

struct MergeOptions {
  std::filesystem::path out;
  config::SharedConfig config = {};       // the study to assemble; by default the largest among the shards
  std::optional<std::size_t> split = {};  // for the list of missing shards; by default the shards' own
  bool overwrite = false;
};

struct MergeResult {
  bool complete = false;
  std::size_t split = 1;
  std::set<std::size_t> missing_shards = {};
};

// Takes shards, or folders of them.
MergeResult merge(const std::vector<std::string>& shards, const MergeOptions& options, Context& context);

}  // namespace simrun::api
