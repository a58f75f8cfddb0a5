#include "core/parallel.hpp"

#include <fmt/format.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <optional>

#include "core/context.hpp"
#include "core/machine.hpp"
#include "core/out_of_memory.hpp"

namespace simrun {
namespace {

[[noreturn]] void fail_for_memory(const std::string& during, std::size_t threads) {
  throw std::runtime_error(fmt::format(
      "out of memory{}; this process may use {:.3g} GB. Give it more, or use {}", during,
      memory_limit() / 1e9, threads > 1 ? "fewer threads, rows or columns" : "fewer rows or columns"));
}

}  // namespace

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body) {
  if (count <= 1 || tbb::this_task_arena::max_concurrency() == 1) {
    for (std::size_t i = 0; i < count; ++i) body(i);
    return;
  }
  Context& context = Context::current();
  const auto item = [&](std::size_t i) {
    const Context::Scope scope(context);
    body(i);
  };
  // Isolation keeps a waiting thread from starting another replicate on top of its own. A group of its own
  // keeps a failure elsewhere from cancelling this loop, which would return half its results.
  tbb::this_task_arena::isolate([&] {
    tbb::task_group_context group(tbb::task_group_context::isolated);
    tbb::parallel_for(std::size_t{0}, count, item, group);
  });
}

void with_threads(std::size_t threads, const std::function<void()>& work) {
  // This limit binds the whole process, so it is only ever raised. The arena bounds this call.
  std::optional<tbb::global_control> more_than_cores;
  if (static_cast<int>(threads) > tbb::info::default_concurrency()) {
    more_than_cores.emplace(tbb::global_control::max_allowed_parallelism, threads);
  }
  Context& context = Context::current();
  try {
    tbb::task_arena(static_cast<int>(threads)).execute([&] {
      const Context::Scope scope(context);
      work();
    });
  } catch (const OutOfMemory& error) {
    fail_for_memory(std::string(" while ") + error.what(), threads);
  } catch (const std::bad_alloc&) {
    fail_for_memory("", threads);
  }
}

}  // namespace simrun
