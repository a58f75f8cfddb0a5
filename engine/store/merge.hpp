#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "store/collection.hpp"

namespace simrun::store {

struct MergeOptions {
  // The study to assemble. By default it is the furthest extension of the one that most shards belong to.
  SharedConfig config = {};
  bool overwrite = false;  // discards what the output holds, which otherwise counts as one more shard
};

// Writes the shards' replicates, each once, as one results file, which may be partial. It reads one shard at
// a time. A foreign or damaged shard is an InputError that names it, and leaves the output as it was. Returns
// the number of shards that the study was split into.
std::size_t merge_shards(std::vector<std::filesystem::path> shards, const std::filesystem::path& out,
                         const MergeOptions& options);

struct ShardSurvey {
  Collection collection;  // enough of the replicates for its progress, and no more
  std::size_t split;
  std::size_t running;
};

// What a merge would find, with nothing written beside the shards. `submitted` is a config whose shards may
// not have started yet; without it there must be a shard.
ShardSurvey survey_shards(std::vector<std::filesystem::path> shards,
                          const std::optional<std::filesystem::path>& submitted = {});

// These files, with each folder among them replaced by the results files in it.
std::vector<std::filesystem::path> results_files(const std::vector<std::string>& names);
// In order of name; none if there is no such folder.
std::vector<std::filesystem::path> results_files_in(const std::filesystem::path& folder);

}  // namespace simrun::store
