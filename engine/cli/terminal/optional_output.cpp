#include "cli/terminal/optional_output.hpp"

#include <ctime>

namespace simrun::cli {

OptionalOutput::OptionalOutput() {
  sigemptyset(&pipe_signal_);
  sigaddset(&pipe_signal_, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &pipe_signal_, &mask_before_);
}

OptionalOutput::~OptionalOutput() {
  const timespec no_wait{};
  sigtimedwait(&pipe_signal_, nullptr, &no_wait);
  pthread_sigmask(SIG_SETMASK, &mask_before_, nullptr);
}

}  // namespace simrun::cli
