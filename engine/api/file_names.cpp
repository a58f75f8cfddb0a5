#include "api/file_names.hpp"

#include <fmt/format.h>

namespace simrun::api {

namespace fs = std::filesystem;

fs::path default_results_file(const study::Study& study) { return "results/" + study.name + ".h5"; }

fs::path shard_folder(const fs::path& results) { return results.string() + ".shards"; }

fs::path shard_file(const fs::path& results, study::Shard shard) {
  return shard_folder(results) / fmt::format("{}-of-{}.h5", shard.index, shard.count);
}

fs::path submitted_config(const fs::path& results) { return shard_folder(results) / "config.json"; }

}  // namespace simrun::api
