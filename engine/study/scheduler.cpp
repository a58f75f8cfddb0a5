#include "study/scheduler.hpp"

#include <oneapi/tbb/task_group.h>

#include <atomic>
#include <exception>
#include <mutex>

#include "core/context.hpp"
#include "core/parallel.hpp"

namespace simrun::study {

void run_jobs(std::span<const Job> jobs, Workforce workforce, const std::function<void(Job)>& work) {
  std::atomic<std::size_t> next{0};
  std::atomic<bool> interrupted{false};
  std::once_flag first_failure;
  std::exception_ptr failure;

  Context& context = Context::current();
  const auto take_jobs = [&] {
    const Context::Scope scope(context);
    try {
      for (std::size_t i = next++; i < jobs.size(); i = next++) {
        throw_if_interrupted();
        work(jobs[i]);
      }
    } catch (const Interrupted&) {
      interrupted = true;
    } catch (...) {
      std::call_once(first_failure, [&] { failure = std::current_exception(); });
      context.request_stop();
    }
  };

  // Not parallel_for: it isolates the waiting thread, which then could not help inside other replicates.
  with_threads(workforce.threads, [&] {
    tbb::task_group takers;
    for (std::size_t i = 1; i < workforce.replicates_at_once; ++i) takers.run(take_jobs);
    takers.run_and_wait(take_jobs);
  });

  if (failure) std::rethrow_exception(failure);
  if (interrupted) throw Interrupted();
}

}  // namespace simrun::study
