// A stored study keeps the truth that it has: its method, and the truths of its columns.
#pragma once

#include <filesystem>
#include <span>
#include <vector>

#include "store/collection.hpp"
#include "study/truths.hpp"

namespace simrun::api {

// A results file, then a few of those that it is a shard of, is merged from, or lies beside as a shard.
std::vector<std::filesystem::path> kindred_files(const std::filesystem::path& file);

// If the config names no truth, it gets that of the first of these files to hold the same study.
config::SharedConfig with_stored_truth(const config::SharedConfig& config,
                                       std::span<const std::filesystem::path> files);

// Spares finding the columns' truths that are stored. Files that are missing, damaged or of another study
// are passed over.
void recall_truths(const store::Collection& stored, study::Truths& truths);
void recall_truths(const store::Header& header, std::span<const std::filesystem::path> files,
                   study::Truths& truths);

}  // namespace simrun::api
