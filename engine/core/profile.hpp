#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <string_view>

namespace simrun {

enum class Stage { generate, index, effects, intervals, truth, store };

inline constexpr std::array<std::string_view, 6> kStageNames = {"generate",  "index", "effects",
                                                                "intervals", "truth", "store"};

// Adds its lifetime to the process's total for a stage. Stages do not nest.
class StageTimer {
 public:
  explicit StageTimer(Stage stage) : stage_(stage) {}
  StageTimer(const StageTimer&) = delete;
  StageTimer& operator=(const StageTimer&) = delete;
  ~StageTimer();

 private:
  Stage stage_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// Seconds so far, summed over threads, in the order of kStageNames.
std::array<double, kStageNames.size()> stage_seconds();

}  // namespace simrun
