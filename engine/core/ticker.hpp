#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>

#include "core/context.hpp"

namespace simrun {

// Calls `tick`, which must not throw, at intervals on a thread of its own until it is destroyed. That
// thread has the context of the one that made it.
class Ticker {
 public:
  Ticker(double seconds, std::function<void()> tick)
      : thread_(
            [seconds, tick = std::move(tick), &context = Context::current()](const std::stop_token& stop) {
              const Context::Scope scope(context);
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
