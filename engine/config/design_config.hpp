#pragma once

#include <cstddef>

#include "config/scenario_config.hpp"
#include "study/study.hpp"
#include "text/config_node.hpp"

namespace simrun::config {

inline constexpr std::size_t kMostTrials = 10'000'000;
inline constexpr std::size_t kSmallestTrial = 4;  // two in each arm give a covariance
inline constexpr std::size_t kLargestTrial = 1'000'000'000;

// Fills in the study's factors and cells from its key `design`, and returns that key resolved.
Json read_design(const ConfigNode& design, const ScenarioConfig& scenario, study::Study& study);

}  // namespace simrun::config
