#pragma once

#include <csignal>

namespace simrun::cli {

// While this lives, a write by this thread to a pipe whose reader has left fails with EPIPE, instead of
// ending the program. That suits a log. Results keep the usual behaviour, so that `simrun export | head`
// stops early.
class OptionalOutput {
 public:
  OptionalOutput();
  OptionalOutput(const OptionalOutput&) = delete;
  ~OptionalOutput();

 private:
  sigset_t pipe_signal_{};
  sigset_t mask_before_{};
};

}  // namespace simrun::cli
