#include "cli/missing_shards.hpp"

#include <fmt/core.h>

namespace simrun::cli {

std::set<std::size_t> missing_shards(const io::Collection& collection, std::size_t shards) {
  std::set<std::size_t> missing;
  collection.for_each_missing(shards, [&](study::Job, std::size_t shard) { missing.insert(shard); });
  return missing;
}

std::string array_list(const std::set<std::size_t>& tasks) {
  std::string list;
  for (const std::size_t task : tasks) {
    const bool follows = task > 0 && tasks.contains(task - 1);
    if (!follows) {
      list += fmt::format("{}{}", list.empty() ? "" : ",", task);
    } else if (!tasks.contains(task + 1)) {
      list += fmt::format("-{}", task);
    }
  }
  return list;
}

void print_missing_shards(const std::set<std::size_t>& missing, std::size_t shards) {
  fmt::print("missing shards of {}: --array={}\n", shards, array_list(missing));
}

}  // namespace simrun::cli
