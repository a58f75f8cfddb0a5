#pragma once

#include <mutex>
#include <optional>
#include <string>

#include "core/context.hpp"
#include "core/ticker.hpp"

namespace simrun::cli {

// Shows progress on standard error: one line that is redrawn on a terminal, and otherwise log lines that come
// less often as time goes on.
class ProgressMeter {
 public:
  ProgressMeter();
  ~ProgressMeter();

  // Both from any thread. The line is gone until the next update once it is cleared, or the work is done.
  void update(const WorkDone& work);
  void clear();

 private:
  void show();

  const bool on_terminal_;
  std::mutex mutex_;
  std::optional<WorkDone> work_;
  Stopwatch stopwatch_;  // since work of this unit began
  Stopwatch since_log_;  // it runs on between stages, so that many short ones are not silent
  bool drawn_ = false;
  std::optional<Ticker> ticker_;
};

}  // namespace simrun::cli
