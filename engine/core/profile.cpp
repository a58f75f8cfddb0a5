#include "core/profile.hpp"

#include <atomic>
#include <cstdint>

namespace simrun {
namespace {

std::array<std::atomic<std::int64_t>, kStageNames.size()> stage_nanoseconds;

}  // namespace

StageTimer::~StageTimer() {
  const std::chrono::nanoseconds elapsed = std::chrono::steady_clock::now() - start_;
  stage_nanoseconds[static_cast<std::size_t>(stage_)].fetch_add(elapsed.count(), std::memory_order_relaxed);
}

std::array<double, kStageNames.size()> stage_seconds() {
  std::array<double, kStageNames.size()> seconds{};
  for (std::size_t i = 0; i < seconds.size(); ++i) seconds[i] = 1e-9 * stage_nanoseconds[i].load();
  return seconds;
}

}  // namespace simrun
