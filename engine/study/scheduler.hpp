#pragma once

#include <cstddef>
#include <functional>
#include <span>

#include "study/plan.hpp"

namespace simrun::study {

struct Workforce {
  std::size_t threads = 1;
  std::size_t replicates_at_once = 1;  // fewer than the threads where memory is short
};

// Starts the jobs in order, each as soon as a thread is free. Threads that find none left join the
// parallel loops of the jobs still under way. The first failure interrupts the others and is rethrown;
// Interrupted is thrown only if there was no other.
void run_jobs(std::span<const Job> jobs, Workforce workforce, const std::function<void(Job)>& work);

}  // namespace simrun::study
