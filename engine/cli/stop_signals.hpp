#pragma once

namespace simrun::cli {

// Turns SIGINT, SIGTERM, SIGUSR1 and SIGHUP into a request to stop (core/interrupt.hpp), and a file-size
// limit into an ordinary failure to write.
void stop_on_signals();

}  // namespace simrun::cli
