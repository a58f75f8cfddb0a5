#include "study/scheduler.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <atomic>
#include <map>
#include <random>
#include <stdexcept>
#include <thread>

#include "core/context.hpp"
#include "core/parallel.hpp"
#include "core/ticker.hpp"

namespace simrun::study {
namespace {

std::map<Job, std::size_t> dealt(const std::vector<double>& costs, std::size_t replicates, std::size_t shards,
                                 Dealing dealing = Dealing::by_replicate) {
  std::map<Job, std::size_t> owners;
  deal(costs, Progress(costs.size(), {0, replicates}), shards, dealing,
       [&](Job job, std::size_t shard) { EXPECT_TRUE(owners.emplace(job, shard).second); });
  return owners;
}

std::vector<Job> numbered_jobs(std::uint32_t count) {
  std::vector<Job> jobs(count);
  for (std::uint32_t i = 0; i < count; ++i) jobs[i].number = i;
  return jobs;
}

// The bound only keeps a failure from hanging the test.
template <typename Condition>
bool comes_true(const Condition& condition) {
  for (const Stopwatch waited; !condition() && waited.seconds() < 20;) std::this_thread::yield();
  return condition();
}

TEST(Deal, ShardsDifferByAtMostTheCostliestReplicate) {
  std::mt19937_64 generator(1);
  for (int round = 0; round < 50; ++round) {
    std::vector<double> costs(1 + generator() % 25);
    for (double& cost : costs) cost = static_cast<double>(1 + generator() % 500);
    const std::size_t replicates = 1 + generator() % 40;
    const std::size_t shards = 1 + generator() % 60;

    const auto owners = dealt(costs, replicates, shards);
    ASSERT_EQ(owners.size(), costs.size() * replicates);
    std::vector<double> loads(shards);
    for (const auto& [job, shard] : owners) loads.at(shard) += costs[job.cell];
    EXPECT_LE(std::ranges::max(loads) - std::ranges::min(loads), std::ranges::max(costs));
  }
}

TEST(Deal, MoreReplicatesLeaveTheEarlierOnesInPlace) {
  const std::vector<double> costs = {0.01, 2.5, 0.3};
  const auto extended = dealt(costs, 50, 7);
  for (const auto& [job, shard] : dealt(costs, 20, 7)) EXPECT_EQ(extended.at(job), shard);
}

TEST(Deal, WholeCellsGoCostliestFirstToTheLightestShard) {
  const std::vector<std::size_t> expected = {1, 0, 1, 1};
  for (const auto& [job, shard] : dealt({1, 6, 2, 3}, 10, 2, Dealing::by_cell))
    EXPECT_EQ(shard, expected[job.cell]);
}

TEST(RunJobs, RunsEachOnceAndNoMoreAtATimeThanAllowed) {
  std::vector<std::atomic<int>> runs(2000);
  std::atomic<int> under_way{0};
  run_jobs(numbered_jobs(2000), {4, 2}, [&](Job job) {
    EXPECT_LE(++under_way, 2);
    ++runs[job.number];
    --under_way;
  });
  EXPECT_TRUE(std::ranges::all_of(runs, [](const std::atomic<int>& count) { return count == 1; }));
}

TEST(RunJobs, ALongJobHoldsUpNoOther) {
  std::atomic<int> others{0};
  run_jobs(numbered_jobs(50), {2, 2}, [&](Job job) {
    if (job.number > 0) {
      ++others;
    } else {
      EXPECT_TRUE(comes_true([&] { return others == 49; }));
    }
  });
}

TEST(RunJobs, IdleThreadsHelpInsideTheLastJob) {
  for (const bool on_calling_thread : {true, false}) {
    const std::thread::id caller = std::this_thread::get_id();
    std::atomic<int> started{0};
    std::atomic<int> inside{0};
    run_jobs(numbered_jobs(2), {2, 2}, [&](Job) {
      ++started;
      EXPECT_TRUE(comes_true([&] { return started == 2; }));
      if ((std::this_thread::get_id() == caller) != on_calling_thread) return;
      parallel_for(2, [&](std::size_t) {
        ++inside;
        EXPECT_TRUE(comes_true([&] { return inside == 2; }));
      });
    });
    EXPECT_EQ(inside, 2);
  }
}

TEST(RunJobs, AFailureStopsTheOthersAndIsTheOneReported) {
  const auto work = [](Job job) {
    if (job.number == 1) throw std::domain_error("failed");
    EXPECT_TRUE(comes_true([] { return Context::current().stop_requested(); }));
    throw_if_interrupted();
  };
  EXPECT_THROW(run_jobs(numbered_jobs(10), {2, 2}, work), std::domain_error);
  EXPECT_THROW(run_jobs(numbered_jobs(10), {2, 2}, [](Job) { ADD_FAILURE(); }), Interrupted);
  Context::current().acknowledge_stop();
}

}  // namespace
}  // namespace simrun::study
