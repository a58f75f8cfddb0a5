#pragma once

namespace simrun::cli {

// Settles what the process has inherited from its caller. Call it before any thread is started.
void set_up_process();

}  // namespace simrun::cli
