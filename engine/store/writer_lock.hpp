#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "core/ticker.hpp"
#include "store/posix_file.hpp"

namespace simrun::store {

// The sole right to write a results file.
//
// On one host the kernel's lock decides, and it dies with its process. Between hosts that lock cannot be
// trusted: Lustre may keep it local or refuse it, and NFS may keep it after a node is lost. So the holder
// also writes its name and a heartbeat into the lock file, and a holder on another host counts as dead once
// that stands still for a lease. No clocks are compared. One that was only suspended finds the lock gone
// before it next writes. On SMB the kernel's lock holds between hosts, and bars the file to every other
// descriptor.
class WriterLock {
 public:
  static constexpr double kLeaseSeconds = 15;

  // Creates the file's folder. An InputError names the process that holds the lock.
  explicit WriterLock(const std::filesystem::path& file, double lease_seconds = kLeaseSeconds);
  ~WriterLock();

  // Throws unless the lock is still this process's.
  void verify() const;

  // A quick look, for reports only.
  static bool is_held(const std::filesystem::path& file);

 private:
  bool try_to_take(double lease_seconds);
  bool is_mine(const PosixFile& lock) const;
  void beat(const PosixFile& lock);

  std::filesystem::path file_;
  std::filesystem::path path_;
  std::string name_;
  std::optional<PosixFile> lock_;
  std::size_t beats_ = 0;
  std::optional<Ticker> heart_;
};

}  // namespace simrun::store
