// Where a study's files go unless the user says otherwise.
#pragma once

#include <cstddef>
#include <filesystem>

#include "study/progress.hpp"
#include "study/study.hpp"

namespace simrun::api {

inline constexpr std::size_t kMaxShards = 1'000'000;

// results/NAME.h5
std::filesystem::path default_results_file(const study::Study& study);

// NAME.h5.shards, which holds I-of-K.h5 and the config as it was submitted.
std::filesystem::path shard_folder(const std::filesystem::path& results);
std::filesystem::path shard_file(const std::filesystem::path& results, study::Shard shard);
std::filesystem::path submitted_config(const std::filesystem::path& results);

}  // namespace simrun::api
