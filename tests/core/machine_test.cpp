#include "core/machine.hpp"

#include <gtest/gtest.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <thread>

namespace simrun {
namespace {

class Machine : public testing::Test {
 protected:
  void SetUp() override {
    unsetenv("SLURM_CPUS_PER_TASK");
    unsetenv("SLURM_CPUS_ON_NODE");
    unlimited_ = default_threads(root_);
  }
  void TearDown() override { std::filesystem::remove_all(root_); }

  void write(const std::string& name, const std::string& text) const {
    std::filesystem::create_directories((root_ / name).parent_path());
    std::ofstream(root_ / name) << text << '\n';
  }

  const std::filesystem::path root_ = testing::TempDir() + "simrun-machine-" + std::to_string(getpid());
  std::size_t unlimited_ = 0;
};

TEST_F(Machine, TheTightestAncestorOfACgroupBinds) {
  write("proc/self/cgroup", "0::/jobs/one");
  write("sys/fs/cgroup/jobs/one/cpu.max", "max 100000");
  write("sys/fs/cgroup/jobs/one/memory.max", "max");
  EXPECT_EQ(default_threads(root_), unlimited_);

  write("sys/fs/cgroup/jobs/cpu.max", "150000 100000");
  EXPECT_EQ(default_threads(root_), std::min<std::size_t>(unlimited_, 2));
  write("sys/fs/cgroup/cpu.max", "20000 100000");
  write("sys/fs/cgroup/jobs/memory.max", "123456789");
  EXPECT_EQ(default_threads(root_), 1U);
  EXPECT_EQ(memory_limit(root_), 123456789);
}

TEST_F(Machine, ReadsVersionOneCgroupsFromInsideAContainer) {
  write("proc/self/cgroup", "5:cpuset:/docker/a\n4:cpu,cpuacct:/docker/a\n3:memory:/docker/a");
  write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000");
  write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1");
  EXPECT_EQ(default_threads(root_), unlimited_);

  write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "100000");
  write("sys/fs/cgroup/memory/memory.limit_in_bytes", "200000000");
  EXPECT_EQ(default_threads(root_), 1U);
  EXPECT_EQ(memory_limit(root_), 2e8);
}

TEST_F(Machine, TheSlurmAllocationLowersButNeverRaises) {
  setenv("SLURM_CPUS_ON_NODE", "4000", 1);
  EXPECT_EQ(default_threads(root_), unlimited_);
  setenv("SLURM_CPUS_PER_TASK", "1", 1);
  EXPECT_EQ(default_threads(root_), 1U);
  setenv("SLURM_CPUS_PER_TASK", "64", 1);  // inherited from a larger job
  setenv("SLURM_CPUS_ON_NODE", "1", 1);
  EXPECT_EQ(default_threads(root_), 1U);
}

TEST_F(Machine, FollowsTheAffinity) {
  std::thread([&] {
    cpu_set_t one{};
    CPU_SET(sched_getcpu(), &one);
    ASSERT_EQ(sched_setaffinity(0, sizeof one, &one), 0);
    EXPECT_EQ(default_threads(root_), 1U);
  }).join();
}

}  // namespace
}  // namespace simrun
