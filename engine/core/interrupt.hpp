#pragma once

#include <atomic>
#include <exception>

namespace simrun {

// Abandons a replicate that is under way. It is not a result, and is computed afresh on resuming.
class Interrupted : public std::exception {
 public:
  const char* what() const noexcept override { return "interrupted"; }
};

// Lock-free, so a signal handler may set it.
inline std::atomic<bool> interrupt_requested{false};

// Long loops call this often enough that a run stops within a second or so.
inline void throw_if_interrupted() {
  if (interrupt_requested.load(std::memory_order_relaxed)) throw Interrupted();
}

}  // namespace simrun
