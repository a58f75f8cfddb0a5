#include "store/merge.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <random>
#include <tuple>

#include "core/context.hpp"
#include "store/compatibility.hpp"
#include "store/output.hpp"
#include "store/spool.hpp"

namespace simrun::store {
namespace {

namespace fs = std::filesystem;

// The shards that were run with one config and one split.
struct ShardGroup {
  SharedConfig config;
  std::size_t split;
  fs::path example;
  std::size_t files = 0;
};

// Copies of a replicate from different CPUs can differ in their last digits, so the order must not be the
// user's.
std::vector<fs::path> in_fixed_order(std::vector<fs::path> shards) {
  std::ranges::sort(shards);
  shards.erase(std::unique(shards.begin(), shards.end()), shards.end());
  return shards;
}

std::vector<ShardGroup> group_shards(const std::vector<fs::path>& shards) {
  std::vector<ShardGroup> groups;
  for (const fs::path& shard : shards) {
    throw_if_interrupted();
    const Header header = stored_header(shard);
    auto group = std::ranges::find_if(groups, [&](const ShardGroup& known) {
      return known.split == header.shard.count && known.config->resolved == header.config->resolved;
    });
    if (group == groups.end()) group = groups.insert(group, {header.config, header.shard.count, shard});
    ++group->files;
  }
  return groups;
}

const ShardGroup& leading_group(const std::vector<ShardGroup>& groups) {
  return *std::ranges::max_element(groups, {}, [&](const ShardGroup& group) {
    std::size_t allies = 0;
    for (const ShardGroup& other : groups)
      allies += altering_key(*other.config, *group.config) ? 0 : other.files;
    const study::Study& study = group.config->study;
    return std::tuple(allies, study.cells.size(), study.replicates,
                      study.precision ? -study.precision->mcse : 0, group.files);
  });
}

// TMPDIR may be inherited from a job that has ended, and a container may have no /tmp.
fs::path scratch_folder(const std::vector<fs::path>& shards) {
  std::error_code missing;
  for (fs::path folder : {fs::temp_directory_path(missing), fs::path("/tmp")}) {
    if (::access(folder.c_str(), W_OK) == 0) return folder;
  }
  return shards.empty() ? fs::path() : shards.front().parent_path();
}

std::size_t commonest_split(const std::vector<ShardGroup>& groups) {
  const auto rank = [](const ShardGroup& group) { return std::pair(group.split > 1, group.files); };
  return std::ranges::max_element(groups, {}, rank)->split;
}

// Messages call the spool's config `origin`.
void copy_shard(Spool& spool, const Sources& sources, const std::string& origin,
                std::string_view remedy = "leave it out") try {
  spool.copy(sources);
} catch (const OtherStudy& error) {
  throw InputError(fmt::format("{} (in {}); {}", error.what(), origin, remedy));
}

Collection collect_shards(Spool& spool, const std::vector<fs::path>& shards, const std::string& origin) try {
  for (const fs::path& shard : shards) copy_shard(spool, require_sources(shard), origin);
  return spool.collect();
} catch (const OtherStudy&) {
  throw InputError(
      fmt::format("the shards hold replicates past the point where 'precision' in {} stops; leave out "
                  "those of another target",
                  origin));
}

}  // namespace

std::size_t merge_shards(std::vector<fs::path> shards, const fs::path& out, const MergeOptions& options) {
  shards = in_fixed_order(std::move(shards));
  std::vector<ShardGroup> groups = group_shards(shards);
  const WriterLock lock(out);
  Sources earlier = options.overwrite ? Sources() : open_sources(out);
  if (!earlier.empty()) groups.push_back({earlier.front()->header().config, 1, out});
  const ShardGroup& leader = leading_group(groups);

  Spool spool(companion(out, ".spool"), out, {options.config ? options.config : leader.config},
              Detail::with_trials);
  const std::string origin = options.config ? "--config" : leader.example.string();
  copy_shard(spool, earlier, origin, "choose another --out, or add --overwrite");
  earlier.clear();
  const Collection merged = collect_shards(spool, shards, origin);

  if (options.overwrite) fs::remove(journal_path(out));
  replace_results(out, merged, lock);
  return commonest_split(groups);
}

ShardSurvey survey_shards(std::vector<fs::path> shards, const std::optional<fs::path>& submitted) {
  shards = in_fixed_order(std::move(shards));
  std::vector<ShardGroup> groups = group_shards(shards);
  if (submitted)
    groups.push_back(
        {std::make_shared<const config::StudyConfig>(config::load_study(*submitted)), 1, *submitted});
  const ShardGroup& leader = leading_group(groups);
  Spool spool(scratch_folder(shards) / fmt::format("simrun-{:08x}.spool", std::random_device()()),
              leader.example, {leader.config},
              leader.config->study.precision ? std::optional(Detail::without_trials) : std::nullopt);
  Collection collected = collect_shards(spool, shards, leader.example.string());
  const std::size_t running = std::ranges::count_if(shards, WriterLock::is_held);
  return {std::move(collected), commonest_split(groups), running};
}

std::vector<fs::path> results_files(const std::vector<std::string>& names) {
  std::vector<fs::path> files;
  for (const std::string& name : names) {
    const std::vector<fs::path> found =
        fs::is_directory(name) ? results_files_in(name) : std::vector<fs::path>{name};
    if (found.empty()) throw InputError(fmt::format("{} holds no .h5 file; run the shards first", name));
    files.insert(files.end(), found.begin(), found.end());
  }
  return files;
}

std::vector<fs::path> results_files_in(const fs::path& folder) {
  std::vector<fs::path> files;
  if (!fs::is_directory(folder)) return files;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    if (entry.path().extension() == ".h5") files.push_back(entry.path());
  }
  return in_fixed_order(std::move(files));
}

}  // namespace simrun::store
