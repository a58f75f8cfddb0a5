#pragma once

#include "core/context.hpp"

namespace simrun::cli {

// While it lives, SIGINT, SIGTERM, SIGUSR1 and SIGHUP ask the context to stop. A file-size limit becomes an
// ordinary failure to write.
class StopOnSignals {
 public:
  explicit StopOnSignals(Context& context);
  StopOnSignals(const StopOnSignals&) = delete;
  StopOnSignals& operator=(const StopOnSignals&) = delete;
  ~StopOnSignals();
};

}  // namespace simrun::cli
