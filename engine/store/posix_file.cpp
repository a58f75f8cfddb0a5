#include "store/posix_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <system_error>
#include <utility>

namespace simrun::store {

namespace fs = std::filesystem;

PosixFile::PosixFile(fs::path path, int flags)
    : path_(std::move(path)), descriptor_(::open(path_.c_str(), flags | O_CLOEXEC, 0666)) {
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
  if (::fstat(descriptor_, &status) != 0) fail("examine");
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
    const ssize_t got = ::pread(descriptor_, &bytes[done], count - done, offset + done);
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
  // EINVAL: some file systems cannot sync a folder.
  if (::fsync(descriptor_) != 0 && errno != EINVAL) fail("write");
}

ScratchFile::ScratchFile(fs::path path) : path_(std::move(path)) { fs::remove(path_); }

ScratchFile::~ScratchFile() { ::unlink(path_.c_str()); }

void ScratchFile::replace(const fs::path& target) const {
  PosixFile(path_, O_WRONLY).sync();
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

std::uint32_t checksum(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

}  // namespace simrun::store
