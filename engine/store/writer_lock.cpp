#include "store/writer_lock.hpp"

#include <fcntl.h>
#include <fmt/format.h>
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

// "HOST PID START BEAT", or nothing where another descriptor's lock bars reading, as on SMB.
std::optional<std::string> text_through(const PosixFile& lock) try {
  return lock.read(0, 512);
} catch (const std::system_error& error) {
  if (error.code().value() != EACCES) throw;
  return std::nullopt;
}

// The text that is at the lock's path now. It opens the file afresh, since only that makes NFS look for
// changes.
std::optional<std::string> lock_text(const PosixFile& lock) {
  const auto fresh = PosixFile::find(lock.path());
  if (!fresh) return "";
  if (auto text = text_through(*fresh)) return text;
  return lock.still_at_path() ? text_through(lock) : std::nullopt;
}

struct LockHolder {
  explicit LockHolder(const std::string& text) { std::istringstream(text) >> host >> process; }

  bool is_local() const { return process <= 0 || host == host_name(); }
  bool process_exists() const { return process > 0 && (::kill(process, 0) == 0 || errno == EPERM); }

  std::string host;
  pid_t process = 0;
};

bool heart_beats(const PosixFile& lock, const std::string& text, double lease_seconds) {
  for (const Stopwatch waited; waited.seconds() < lease_seconds;) {
    throw_if_interrupted();
    std::this_thread::sleep_for(50ms);
    if (const auto now = lock_text(lock); now != text) return now != "";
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
    if (!is_fault_of_path(error)) throw;
    throw InputError(
        fmt::format("cannot write {}: {}; choose another place", file.string(), error.code().message()));
  }
  heart_.emplace(lease_seconds / kBeatsInLease, [this] {
    try {
      if (is_mine(*lock_)) beat(*lock_);
    } catch (const std::system_error&) {
      // The next beat may succeed, and verify() notices if the lock is lost meanwhile.
    }
  });
}

bool WriterLock::try_to_take(double lease_seconds) {
  PosixFile lock = open_companion(path_, file_);
  const KernelLock kernel = await_kernel_lock(lock);
  if (!lock.still_at_path()) return false;

  const std::optional<std::string> text = lock_text(lock);
  const LockHolder holder(text.value_or(""));
  const bool kernel_knows = holder.is_local() && kernel != KernelLock::unsupported;
  const bool alive = !text || (kernel_knows ? kernel == KernelLock::busy
                                            : (!holder.is_local() || holder.process_exists()) &&
                                                  heart_beats(lock, *text, lease_seconds));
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
  beat(lock);
  // Of two that take over at the same moment, the one that wrote last keeps the lock.
  if (!kernel_knows) std::this_thread::sleep_for(std::chrono::duration<double>(lease_seconds / 30));
  if (!is_mine(lock)) return false;
  lock_.emplace(std::move(lock));
  return true;
}

WriterLock::~WriterLock() {
  heart_.reset();
  try {
    if (is_mine(*lock_)) fs::remove(path_);
  } catch (const std::system_error&) {
    // A lock file that stays behind blocks nobody.
  }
}

void WriterLock::beat(const PosixFile& lock) {
  lock.write(0, fmt::format("{}{}\n", name_, beats_++));
  lock.sync();  // or other hosts would not see it
}

bool WriterLock::is_mine(const PosixFile& lock) const {
  return lock_text(lock).value_or("").starts_with(name_);
}

void WriterLock::verify() const {
  if (is_mine(*lock_)) return;
  throw std::runtime_error(fmt::format("lost the lock on {}: {} was removed, or another process took over",
                                       file_.string(), path_.string()));
}

bool WriterLock::is_held(const fs::path& file) try {
  const auto lock = PosixFile::find(companion(file, ".lock"));
  if (!lock) return false;
  const std::optional<std::string> text = text_through(*lock);
  if (!text) return true;
  const LockHolder holder(*text);
  if (!holder.is_local()) return fs::file_time_type::clock::now() - fs::last_write_time(lock->path()) < 60s;
  const KernelLock kernel = try_kernel_lock(*lock, LOCK_SH);
  return kernel == KernelLock::unsupported ? holder.process_exists() : kernel == KernelLock::busy;
} catch (const std::system_error&) {
  return false;
}

}  // namespace simrun::store
