#pragma once

#include <cstddef>
#include <set>
#include <string>

#include "io/store/collection.hpp"

namespace simrun::cli {

// Those of `shards` shards that own a replicate which the collection lacks.
std::set<std::size_t> missing_shards(const io::Collection& collection, std::size_t shards);

// "0,3-5,9", as Slurm's --array takes it.
std::string array_list(const std::set<std::size_t>& tasks);

// "missing shards of 8: --array=0,3-5", on standard output.
void print_missing_shards(const std::set<std::size_t>& missing, std::size_t shards);

}  // namespace simrun::cli
