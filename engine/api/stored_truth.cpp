#include "api/stored_truth.hpp"

#include <algorithm>
#include <system_error>

#include "api/file_names.hpp"
#include "core/error.hpp"
#include "store/compatibility.hpp"
#include "store/merge.hpp"

namespace simrun::api {
namespace {

// Each of a thousand shards must not open all the others.
constexpr std::size_t kKindredShards = 3;

store::Sources sources_if_readable(const std::filesystem::path& file) {
  try {
    return store::open_sources(file);
  } catch (const InputError&) {
    return {};
  }
}

}  // namespace

std::vector<std::filesystem::path> kindred_files(const std::filesystem::path& file) {
  std::vector<std::filesystem::path> files = {file};
  std::filesystem::path merged = file.parent_path();
  merged.replace_extension();
  if (shard_folder(merged) == file.parent_path()) files.push_back(merged);
  const std::size_t most = files.size() + kKindredShards;
  try {
    for (const std::filesystem::path& shard : store::results_files_in(shard_folder(files.back()))) {
      if (shard != file && files.size() < most) files.push_back(shard);
    }
  } catch (const std::system_error&) {
    return files;
  }
  return files;
}

config::SharedConfig with_stored_truth(const config::SharedConfig& config,
                                       std::span<const std::filesystem::path> files) {
  if (config->names_truth) return config;
  for (const std::filesystem::path& file : files) {
    const store::Sources sources = sources_if_readable(file);
    if (sources.empty()) continue;
    const config::StudyConfig& stored = *sources.front()->header().config;
    auto adopted =
        std::make_shared<const config::StudyConfig>(config::with_truth(*config, stored.study.truth));
    if (!store::altering_key(stored, *adopted)) return adopted;
  }
  return config;
}

void recall_truths(const store::Collection& stored, study::Truths& truths) {
  for (std::uint32_t cell = 0; cell < stored.progress().size(); ++cell) {
    if (!truths.lacks(stored.study().cells[cell])) continue;
    if (const auto replicate = stored.first_of(cell, store::Detail::without_trials))
      truths.remember(*replicate);
  }
}

void recall_truths(const store::Header& header, std::span<const std::filesystem::path> files,
                   study::Truths& truths) {
  const auto lacking = [&](const study::Cell& cell) { return truths.lacks(cell); };
  for (const std::filesystem::path& file : files) {
    if (std::ranges::none_of(header.config->study.cells, lacking)) return;
    try {
      recall_truths(store::Collection(header, store::open_sources(file), store::Collection::Surplus::ignore),
                    truths);
    } catch (const InputError&) {
      continue;
    }
  }
}

}  // namespace simrun::api
