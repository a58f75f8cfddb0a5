#include "core/machine.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <string>
#include <vector>

#include "core/numbers.hpp"

namespace simrun {
namespace {

namespace fs = std::filesystem;

// This process's cgroup for a controller and all its ancestors, since a limit on any of them binds. In a
// container the deeper folders may not exist, and the limit is then found at the mount point.
std::vector<fs::path> cgroup_folders(const fs::path& root, const std::string& controller) {
  std::vector<fs::path> folders;
  std::ifstream membership(root / "proc/self/cgroup");
  std::string id;
  std::string controllers;
  std::string group;
  while (std::getline(membership, id, ':') && std::getline(membership, controllers, ':') &&
         std::getline(membership, group)) {
    const bool unified = controllers.empty();
    if (!unified && ("," + controllers + ",").find("," + controller + ",") == std::string::npos) continue;
    folders.push_back(root / "sys/fs/cgroup" / (unified ? "" : controller));
    for (const fs::path& part : fs::path(group).relative_path()) folders.push_back(folders.back() / part);
  }
  return folders;
}

// A word of a cgroup file; infinite for "max", -1 or a missing file.
double cgroup_limit(const fs::path& file, int position = 0) {
  std::ifstream stream(file);
  double value = 0;
  for (int i = 0; i <= position; ++i) stream >> value;
  return stream && value > 0 ? value : kInfinity;
}

double cpu_quota(const fs::path& root) {
  double least = kInfinity;
  const auto bind = [&](double quota, double period) {
    if (std::isfinite(period)) least = std::min(least, std::ceil(quota / period));
  };
  for (const fs::path& folder : cgroup_folders(root, "cpu")) {
    bind(cgroup_limit(folder / "cpu.max"), cgroup_limit(folder / "cpu.max", 1));
    bind(cgroup_limit(folder / "cpu.cfs_quota_us"), cgroup_limit(folder / "cpu.cfs_period_us"));
  }
  return least;
}

double affinity_cpus() {
  std::array<cpu_set_t, 8> sets{};  // one holds only 1,024 CPUs
  if (sched_getaffinity(0, sizeof sets, sets.data()) != 0) return sysconf(_SC_NPROCESSORS_ONLN);
  return CPU_COUNT_S(sizeof sets, sets.data());
}

// A job inherits SLURM_CPUS_PER_TASK from the job that submitted it, so that alone may be too many.
double slurm_cpus() {
  double least = kInfinity;
  for (const char* name : {"SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"}) {
    const char* text = std::getenv(name);
    const long cpus = text != nullptr ? std::strtol(text, nullptr, 10) : 0;
    if (cpus > 0) least = std::min(least, static_cast<double>(cpus));
  }
  return least;
}

}  // namespace

std::size_t default_threads(const fs::path& root) {
  const double least = std::min({affinity_cpus(), cpu_quota(root), slurm_cpus()});
  return static_cast<std::size_t>(std::clamp<double>(least, 1, kMaxThreads));
}

double memory_limit(const fs::path& root) {
  double least = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const fs::path& folder : cgroup_folders(root, "memory")) {
    least = std::min(
        {least, cgroup_limit(folder / "memory.max"), cgroup_limit(folder / "memory.limit_in_bytes")});
  }
  rlimit address_space{};
  if (getrlimit(RLIMIT_AS, &address_space) == 0) least = std::min<double>(least, address_space.rlim_cur);
  return least;
}

}  // namespace simrun
