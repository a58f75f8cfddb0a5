#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>

namespace simrun {

// Calls `tick`, which must not throw, at intervals on a thread of its own until it is destroyed.
class Ticker {
 public:
  Ticker(double seconds, std::function<void()> tick)
      : thread_([seconds, tick = std::move(tick)](const std::stop_token& stop) {
          std::mutex mutex;
          std::condition_variable_any wake;
          std::unique_lock lock(mutex);
          const auto stopped = [&] { return stop.stop_requested(); };
          while (!wake.wait_for(lock, stop, std::chrono::duration<double>(seconds), stopped)) tick();
        }) {}

 private:
  std::jthread thread_;
};

class Stopwatch {
 public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace simrun
