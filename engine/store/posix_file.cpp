#include "store/posix_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/limits.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <thread>
#include <utility>

namespace simrun::store {

namespace fs = std::filesystem;

namespace {

// Repeats a system call that changes nothing when it fails, while its error is one of a busy or returning
// file server.
template <typename Call>
auto patiently(const Call& call) {
  for (const int milliseconds : {10, 50, 250, 1000}) {
    const auto result = call();
    if (result >= 0 || (errno != ESTALE && errno != EIO && errno != EAGAIN && errno != ETIMEDOUT))
      return result;
    std::this_thread::sleep_for(std::chrono::milliseconds(milliseconds));
  }
  return call();
}

}  // namespace

PosixFile::PosixFile(fs::path path, int flags)
    : path_(std::move(path)),
      descriptor_(patiently([&] { return ::open(path_.c_str(), flags | O_CLOEXEC, 0666); })) {
  if (descriptor_ < 0) fail("open");
}

std::optional<PosixFile> PosixFile::find(const fs::path& path) {
  try {
    return PosixFile(path, O_RDONLY);
  } catch (const std::system_error& error) {
    if (error.code().value() == ENOENT || error.code().value() == ENOTDIR) return std::nullopt;
    throw;
  }
}

PosixFile::PosixFile(PosixFile&& other) noexcept
    : path_(std::move(other.path_)), descriptor_(std::exchange(other.descriptor_, -1)) {}

PosixFile::~PosixFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

void PosixFile::fail(std::string_view action) const {
  const int cause = errno;
  throw std::system_error(cause, std::generic_category(),
                          fmt::format("cannot {} {}", action, path_.string()));
}

std::uint64_t PosixFile::size() const {
  struct stat status {};
  if (patiently([&] { return ::fstat(descriptor_, &status); }) != 0) fail("examine");
  return status.st_size;
}

bool PosixFile::still_at_path() const {
  struct stat opened {};
  struct stat named {};
  return ::fstat(descriptor_, &opened) == 0 && ::stat(path_.c_str(), &named) == 0 &&
         opened.st_ino == named.st_ino && opened.st_dev == named.st_dev;
}

std::string PosixFile::read(std::uint64_t offset, std::size_t count) const {
  std::string bytes(count, '\0');
  std::size_t done = 0;
  while (done < count) {
    const ssize_t got =
        patiently([&] { return ::pread(descriptor_, &bytes[done], count - done, offset + done); });
    if (got == 0) break;
    if (got < 0 && errno != EINTR) fail("read");
    if (got > 0) done += got;
  }
  bytes.resize(done);
  return bytes;
}

void PosixFile::write(std::uint64_t offset, std::string_view bytes) const {
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t put = ::pwrite(descriptor_, &bytes[done], bytes.size() - done, offset + done);
    if (put < 0 && errno != EINTR) fail("write");
    if (put > 0) done += put;
  }
}

void PosixFile::truncate(std::uint64_t size) const {
  if (::ftruncate(descriptor_, size) != 0) fail("write");
}

void PosixFile::sync() const {
  // Some file systems cannot sync a folder, and each says so in its own way.
  if (::fsync(descriptor_) != 0 && errno != EINVAL && errno != ENOTSUP && errno != ENOSYS) fail("write");
}

void PosixFile::share_like(const fs::path& model, unsigned added_mode) const {
  struct stat status {};
  if (::stat(model.c_str(), &status) != 0) return;
  mode_t mode = (status.st_mode & ACCESSPERMS) | added_mode;
  // Only root may give a file away, and only a member may give it to a group.
  const bool same_group = ::fchown(descriptor_, status.st_uid, status.st_gid) == 0 ||
                          ::fchown(descriptor_, -1, status.st_gid) == 0;
  // Another group gets no more than everyone does.
  if (!same_group) mode &= ~S_IRWXG | (mode & S_IRWXO) << 3U;
  std::string list(XATTR_SIZE_MAX, '\0');
  for (const char* name : {"system.posix_acl_access", "system.nfs4_acl"}) {
    const ssize_t size = ::getxattr(model.c_str(), name, list.data(), list.size());
    if (size > 0) ::fsetxattr(descriptor_, name, list.data(), size, 0);
    if (size < 0 && errno == ENODATA) ::fremovexattr(descriptor_, name);  // the folder's default
  }
  // A needless chmod would make an NFS server rewrite the access list.
  if (::fstat(descriptor_, &status) != 0 || (status.st_mode & ACCESSPERMS) != mode)
    ::fchmod(descriptor_, mode);
}

PosixFile open_companion(const fs::path& path, const fs::path& model) {
  const bool is_new = !fs::exists(fs::symlink_status(path));
  PosixFile file(path, O_RDWR | O_CREAT);
  if (is_new) file.share_like(model, S_IRUSR | S_IWUSR);
  return file;
}

ScratchFile::ScratchFile(fs::path path) : path_(std::move(path)) { fs::remove(path_); }

ScratchFile::~ScratchFile() { ::unlink(path_.c_str()); }

void ScratchFile::replace(const fs::path& target) const {
  {
    const PosixFile file(path_, O_WRONLY);
    file.share_like(target, 0);
    file.sync();
  }
  const fs::path real = companion(target, "");
  fs::rename(path_, real);
  sync_folder_of(real);
}

void sync_folder_of(const fs::path& file) {
  PosixFile(file.has_parent_path() ? file.parent_path() : ".", O_RDONLY | O_DIRECTORY).sync();
}

fs::path companion(const fs::path& file, std::string_view suffix) {
  constexpr int kMostLinks = 40;
  fs::path real = file;
  std::error_code not_a_link;
  for (int i = 0; i < kMostLinks && fs::is_symlink(real, not_a_link); ++i) {
    real = real.parent_path() / fs::read_symlink(real);
  }
  return real += suffix;
}

bool is_fault_of_path(const std::system_error& error) {
  constexpr std::array kCodes = {EACCES,       EEXIST, EINVAL,  EISDIR, ELOOP,
                                 ENAMETOOLONG, ENOENT, ENOTDIR, EPERM,  EROFS};
  return std::ranges::count(kCodes, error.code().value()) > 0;
}

std::uint32_t checksum(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

}  // namespace simrun::store
