#pragma once

#include <cstddef>
#include <filesystem>

// What this process may use. `root` is where /proc and /sys are found.
namespace simrun {

inline constexpr std::size_t kMaxThreads = 4096;

// The least of the CPU affinity, the cgroup quota (rounded up) and the Slurm allocation.
std::size_t default_threads(const std::filesystem::path& root = "/");

// In bytes: the least of the physical memory, the cgroup limit and the address-space limit.
double memory_limit(const std::filesystem::path& root = "/");

}  // namespace simrun
