#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "study/study.hpp"

namespace simrun::config {

inline constexpr std::size_t kMaxCells = 100'000;
inline constexpr std::size_t kMaxReplicates = 1'000'000'000;

// Values that take the place of the config's own.
struct StudyOverrides {
  std::optional<std::size_t> replicates = {};
  std::optional<std::uint64_t> seed = {};
  bool as_stored = false;  // it describes results that exist, so it keeps their revision
};

struct StudyConfig {
  study::Study study;
  // JSON with the overrides applied, every default filled in and every design entry a list or an
  // object of labelled sets. It loads again to the same study and the same text.
  std::string resolved;
  bool names_truth = true;  // if not, a stored study may give it its own
};

using SharedConfig = std::shared_ptr<const StudyConfig>;

// Both throw an InputError that names the line, the key and the remedy.
StudyConfig load_study(const std::filesystem::path& file, const StudyOverrides& overrides = {});
StudyConfig parse_study(std::string_view utf8, const std::string& origin,
                        const StudyOverrides& overrides = {});

StudyConfig with_truth(StudyConfig config, const study::TruthSpec& truth);

}  // namespace simrun::config
