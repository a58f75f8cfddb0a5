#include "output/shard_list.hpp"

#include <fmt/format.h>

namespace simrun::output {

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

std::string missing_shards_text(const std::set<std::size_t>& missing, std::size_t shards) {
  return fmt::format("missing shards of {}: --array={}\n", shards, array_list(missing));
}

}  // namespace simrun::output
