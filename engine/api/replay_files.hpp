#pragma once

#include <filesystem>

#include "study/plan.hpp"
#include "study/simulator.hpp"

namespace simrun::api {

inline const char* replay_data(const study::Study& study) {
  return study.has_participants() ? "participants.csv" : "estimates.csv";
}
inline constexpr const char* kReplayConfig = "analysis.json";
inline constexpr const char* kReplayIndices = "trained.json";  // those that were fitted on other trials

// Writes a replicate's data into the folder, with a config under which `analyze` repeats its numbers.
void write_replay_files(const std::filesystem::path& folder, const study::Study& study,
                        const study::Simulator& simulator, study::Job job,
                        std::span<const analysis::IndexResult> results);

}  // namespace simrun::api
