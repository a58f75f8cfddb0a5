#pragma once

#include <cstddef>
#include <filesystem>

#include "cli/command.hpp"
#include "io/store/header.hpp"

// What the commands that compute a study have in common.
namespace simrun::cli {

inline constexpr std::size_t kMaxShards = 1'000'000;

Operand study_operand();
Option out_option();
Option replicates_option();
Option seed_option();
Option threads_option();

// The study operand, with --replicates and --seed applied.
io::SharedConfig chosen_study(const Arguments& arguments);
// --out, or else results/NAME.h5.
std::filesystem::path chosen_output(const Arguments& arguments, const study::Study& study);
std::size_t chosen_threads(const Arguments& arguments);

// Where the shards of a results file go by default: NAME.h5.shards/I-of-K.h5.
std::filesystem::path shard_folder(const std::filesystem::path& results);
std::filesystem::path shard_file(const std::filesystem::path& results, study::Shard shard);

}  // namespace simrun::cli
