#include "store/writer_lock.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <sstream>
#include <system_error>
#include <utility>

#include "core/context.hpp"
#include "core/error.hpp"
#include "core/text.hpp"

namespace simrun::store {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

constexpr int kBeatsInLease = 5;

enum class KernelLock { taken, busy, unsupported };

KernelLock try_kernel_lock(const PosixFile& file, int kind) {
  if (::flock(file.descriptor(), kind | LOCK_NB) == 0) return KernelLock::taken;
  return errno == EWOULDBLOCK ? KernelLock::busy : KernelLock::unsupported;
}

// A killed process takes a moment to let go, and so does a reader's look.
KernelLock await_kernel_lock(const PosixFile& file) {
  KernelLock state = try_kernel_lock(file, LOCK_EX);
  for (const Stopwatch waited; state == KernelLock::busy && waited.seconds() < 0.5;) {
    std::this_thread::sleep_for(20ms);
    state = try_kernel_lock(file, LOCK_EX);
  }
  return state;
}

std::string host_name() {
  std::array<char, 256> name{};
  ::gethostname(name.data(), name.size() - 1);
  return name[0] != '\0' ? name.data() : "unnamed";
}

// "HOST PID START BEAT". It opens the file afresh, since only that makes NFS look for changes.
std::string lock_text(const fs::path& path) {
  const auto file = PosixFile::find(path);
  return file ? file->read(0, 512) : "";
}

struct LockHolder {
  explicit LockHolder(const std::string& text) { std::istringstream(text) >> host >> process; }

  bool is_local() const { return process <= 0 || host == host_name(); }
  bool process_exists() const { return process > 0 && (::kill(process, 0) == 0 || errno == EPERM); }

  std::string host;
  pid_t process = 0;
};

bool heart_beats(const fs::path& path, const std::string& text, double lease_seconds) {
  for (const Stopwatch waited; waited.seconds() < lease_seconds;) {
    throw_if_interrupted();
    std::this_thread::sleep_for(50ms);
    if (const std::string now = lock_text(path); now != text) return !now.empty();
  }
  return false;
}

}  // namespace

WriterLock::WriterLock(const fs::path& file, double lease_seconds)
    : file_(file),
      path_(companion(file, ".lock")),
      name_(fmt::format("{} {} {} ", host_name(), ::getpid(),
                        std::chrono::system_clock::now().time_since_epoch().count())) {
  if (!file.has_filename() || (fs::exists(file) && !fs::is_regular_file(file))) {
    throw InputError(
        fmt::format("cannot write results to {}; name a file, such as study.h5", quote(file.string())));
  }
  try {
    if (path_.has_parent_path()) fs::create_directories(path_.parent_path());
    constexpr int kMostAttempts = 10;
    for (int attempt = 1; !try_to_take(lease_seconds); ++attempt) {
      if (attempt == kMostAttempts)
        throw InputError(fmt::format("other processes keep taking {}", path_.string()));
    }
  } catch (const std::system_error& error) {
    const int cause = error.code().value();
    if (cause == ENOSPC || cause == EDQUOT || cause == EFBIG || cause == EIO) throw;
    throw InputError(
        fmt::format("cannot write {}: {}; choose another place", file.string(), error.code().message()));
  }
  heart_.emplace(lease_seconds / kBeatsInLease, [this] {
    try {
      if (is_mine()) beat();
    } catch (const std::system_error&) {
      // The next beat may succeed, and verify() notices if the lock is lost meanwhile.
    }
  });
}

bool WriterLock::try_to_take(double lease_seconds) {
  PosixFile lock(path_, O_RDWR | O_CREAT);
  const KernelLock kernel = await_kernel_lock(lock);
  if (!lock.still_at_path()) return false;

  const std::string text = lock_text(path_);
  const LockHolder holder(text);
  const bool kernel_knows = holder.is_local() && kernel != KernelLock::unsupported;
  const bool alive = kernel_knows ? kernel == KernelLock::busy
                                  : (!holder.is_local() || holder.process_exists()) &&
                                        heart_beats(path_, text, lease_seconds);
  if (alive) {
    throw InputError(fmt::format(
        "{} is being written by {}; wait for it or stop it, or choose another --out", file_.string(),
        holder.process > 0 ? fmt::format("process {} on {}", holder.process, quote(holder.host))
                           : "another process"));
  }
  if (!lock.still_at_path()) return false;
  if (kernel == KernelLock::busy) {  // on behalf of a lost node
    fs::remove(path_);
    return false;
  }

  lock.truncate(0);
  beat();
  // Of two that take over at the same moment, the one that wrote last keeps the lock.
  if (!kernel_knows) std::this_thread::sleep_for(std::chrono::duration<double>(lease_seconds / 30));
  if (!is_mine()) return false;
  lock_.emplace(std::move(lock));
  return true;
}

WriterLock::~WriterLock() {
  heart_.reset();
  try {
    if (is_mine()) fs::remove(path_);
  } catch (const std::system_error&) {
    // A lock file that stays behind blocks nobody.
  }
}

void WriterLock::beat() { PosixFile(path_, O_WRONLY).write(0, fmt::format("{}{}\n", name_, beats_++)); }

bool WriterLock::is_mine() const { return lock_text(path_).starts_with(name_); }

void WriterLock::verify() const {
  if (is_mine()) return;
  throw std::runtime_error(fmt::format("lost the lock on {}: {} was removed, or another process took over",
                                       file_.string(), path_.string()));
}

bool WriterLock::is_held(const fs::path& file) try {
  const auto lock = PosixFile::find(companion(file, ".lock"));
  if (!lock) return false;
  const LockHolder holder(lock->read(0, 512));
  if (!holder.is_local()) return fs::file_time_type::clock::now() - fs::last_write_time(lock->path()) < 60s;
  const KernelLock kernel = try_kernel_lock(*lock, LOCK_SH);
  return kernel == KernelLock::unsupported ? holder.process_exists() : kernel == KernelLock::busy;
} catch (const std::system_error&) {
  return false;
}

}  // namespace simrun::store
