#pragma once

#include <cstddef>
#include <functional>

namespace simrun {

// Runs body(0), ..., body(count - 1) on whichever threads are idle, and rethrows a failure.
// Loops may nest. Give each item its own output and combine them in order afterwards, so that
// results do not depend on the thread count.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body);

// Runs `work` with `threads` threads, the calling one included, for all loops inside it.
void with_threads(std::size_t threads, const std::function<void()>& work);

}  // namespace simrun
