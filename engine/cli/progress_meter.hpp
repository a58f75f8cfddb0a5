#pragma once

#include <cstddef>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/ticker.hpp"
#include "study/plan.hpp"

namespace simrun::cli {

// Shows a run's progress on standard error: one line that is redrawn on a terminal, and otherwise log lines
// that come less often as time goes on.
class ProgressMeter {
 public:
  explicit ProgressMeter(const study::Study& study);
  ~ProgressMeter();

  void expect(std::span<const study::Job> jobs);
  // From any thread.
  void finish(study::Job job);
  std::size_t finished() const;

 private:
  struct Work {
    std::size_t replicates = 0;
    double cost = 0;
  };

  std::string line(double elapsed) const;
  void show();

  const std::vector<double> costs_;
  const bool open_ended_;  // a precision target may call for more
  const bool on_terminal_;
  const Stopwatch stopwatch_;
  double next_log_ = 10;
  mutable std::mutex mutex_;
  Work expected_;
  Work finished_;
  std::optional<Ticker> ticker_;
};

}  // namespace simrun::cli
