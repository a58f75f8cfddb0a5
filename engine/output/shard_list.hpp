#pragma once

#include <cstddef>
#include <set>
#include <string>

namespace simrun::output {

// "0,3-5,9", as Slurm's --array takes it.
std::string array_list(const std::set<std::size_t>& tasks);

// The line "missing shards of 8: --array=0,3-5".
std::string missing_shards_text(const std::set<std::size_t>& missing, std::size_t shards);

}  // namespace simrun::output
