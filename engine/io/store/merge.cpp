#include "io/store/merge.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "core/interrupt.hpp"
#include "io/store/compatibility.hpp"
#include "io/store/output.hpp"

namespace simrun::io {
namespace {

namespace fs = std::filesystem;

// The shards that were run with one config and one split.
struct ShardGroup {
  SharedConfig config;
  std::size_t split;
  fs::path example;
  std::size_t files = 0;
};

std::vector<ShardGroup> group_shards(const std::vector<fs::path>& shards) {
  std::vector<ShardGroup> groups;
  for (const fs::path& shard : shards) {
    throw_if_interrupted();
    const Header header = require_sources(shard).front()->header();
    auto group = std::ranges::find_if(groups, [&](const ShardGroup& known) {
      return known.split == header.shard.count && known.config->resolved == header.config->resolved;
    });
    if (group == groups.end()) group = groups.insert(group, {header.config, header.shard.count, shard});
    ++group->files;
  }
  return groups;
}

const ShardGroup& leading_group(const std::vector<ShardGroup>& groups) {
  const auto rank = [&](const ShardGroup& group) {
    std::size_t allies = 0;
    for (const ShardGroup& other : groups)
      allies += altering_key(*other.config, *group.config) ? 0 : other.files;
    const study::Study& study = group.config->study;
    return std::tuple(allies, study.cells.size(), study.replicates,
                      study.precision ? -study.precision->mcse : 0, group.split > 1, group.files);
  };
  return *std::ranges::max_element(groups, {}, rank);
}

// Shards interleave, so sorting them directly would keep them all open. They are copied into one scratch
// journal instead, from which any replicate is one read away.
class Spool {
 public:
  Spool(const fs::path& out, SharedConfig config)
      : scratch_(companion(out, ".spool")),
        file_(scratch_.path(), O_RDWR | O_CREAT),
        header_{std::move(config)} {
    pending_ = journal_record(header_);
  }

  void copy(Source& source) {
    const Translation translation(source, *header_.config);
    header_.builds.insert(source.header().builds.begin(), source.header().builds.end());
    for (std::size_t position = 0; position < source.jobs().size(); ++position) {
      throw_if_interrupted();
      study::Replicate replicate = source.read(position, Detail::with_trials);
      replicate.cell = translation.at(source.jobs()[position]).cell;
      pending_ += journal_record(replicate);
      if (pending_.size() > kFlushBytes) flush();
    }
  }

  Collection collect() {
    flush();
    Sources sources;
    sources.push_back(std::make_unique<Journal>(PosixFile(scratch_.path(), O_RDONLY)));
    return Collection(header_, std::move(sources));
  }

 private:
  static constexpr std::size_t kFlushBytes = std::size_t{1} << 20U;

  void flush() {
    file_.write(written_, pending_);
    written_ += pending_.size();
    pending_.clear();
  }

  ScratchFile scratch_;
  PosixFile file_;
  Header header_;
  std::string pending_;
  std::uint64_t written_ = 0;
};

}  // namespace

std::size_t merge_shards(std::vector<fs::path> shards, const fs::path& out, const MergeOptions& options) {
  // Copies of a replicate from different CPUs can differ in their last digits, so the order must not be the
  // user's.
  std::ranges::sort(shards);
  shards.erase(std::ranges::unique(shards).begin(), shards.end());

  std::vector<ShardGroup> groups = group_shards(shards);
  const WriterLock lock(out);
  const Sources earlier = options.overwrite ? Sources() : open_sources(out);
  if (!earlier.empty()) groups.push_back({earlier.front()->header().config, 1, out});
  const ShardGroup& leader = leading_group(groups);

  Spool spool(out, options.config ? options.config : leader.config);
  const std::string here = options.config ? "--config" : leader.example.string();
  try {
    for (const auto& source : earlier) spool.copy(*source);
  } catch (const OtherStudy& error) {
    throw InputError(fmt::format("{} (in {}); choose another --out, or add --overwrite", error.what(), here));
  }
  try {
    for (const fs::path& shard : shards) {
      for (const auto& source : require_sources(shard)) spool.copy(*source);
    }
  } catch (const OtherStudy& error) {
    throw InputError(fmt::format("{} (in {}); leave it out", error.what(), here));
  }
  const Collection merged = spool.collect();
  if (options.overwrite) fs::remove(journal_path(out));
  replace_results(out, merged, lock);

  const auto split = std::ranges::max_element(
      groups, {}, [](const ShardGroup& group) { return std::pair(group.split > 1, group.files); });
  return leader.split > 1 ? leader.split : split->split;
}

std::vector<fs::path> results_files_in(const fs::path& folder) {
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    if (entry.path().extension() == ".h5") files.push_back(entry.path());
  }
  std::ranges::sort(files);
  return files;
}

}  // namespace simrun::io
