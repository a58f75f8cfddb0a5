#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>

namespace simrun::store {

// An open file. A failure is a std::system_error that names it. Opening and reading are tried again after an
// error that may pass; writing is not, since the system may have dropped earlier writes.
class PosixFile {
 public:
  // Takes the flags of open(2).
  PosixFile(std::filesystem::path path, int flags);
  // Opens it for reading, unless there is no such file.
  static std::optional<PosixFile> find(const std::filesystem::path& path);
  PosixFile(PosixFile&& other) noexcept;
  ~PosixFile();

  const std::filesystem::path& path() const { return path_; }
  int descriptor() const { return descriptor_; }
  std::uint64_t size() const;
  // False once the path has been removed, or given to another file.
  bool still_at_path() const;

  // Shorter than `count` at the end of the file.
  std::string read(std::uint64_t offset, std::size_t count) const;
  void write(std::uint64_t offset, std::string_view bytes) const;
  void truncate(std::uint64_t size) const;
  void sync() const;

  // Takes the owner, group, mode and access list of `model`, as far as that exists and the system allows.
  // `added_mode` is granted besides.
  void share_like(const std::filesystem::path& model, unsigned added_mode) const;

 private:
  [[noreturn]] void fail(std::string_view action) const;

  std::filesystem::path path_;
  int descriptor_;
};

// Opens a file that serves `model` for writing, and creates it if need be. Those who may use the model may
// use it, and no others.
PosixFile open_companion(const std::filesystem::path& path, const std::filesystem::path& model);

// Removes a file, if it is still there, on leaving the scope.
class ScratchFile {
 public:
  explicit ScratchFile(std::filesystem::path path);
  ScratchFile(const ScratchFile&) = delete;
  ~ScratchFile();

  const std::filesystem::path& path() const { return path_; }
  // Gives it the target's name and permissions. After any crash the target is either the old file or all of
  // this one.
  void replace(const std::filesystem::path& target) const;

 private:
  std::filesystem::path path_;
};

// Makes the creation, renaming or removal of a file durable.
void sync_folder_of(const std::filesystem::path& file);

// "a.h5" and ".lock" give "a.h5.lock", beside the file itself if "a.h5" is a symbolic link.
std::filesystem::path companion(const std::filesystem::path& file, std::string_view suffix);

// Whether the user can mend it by naming another place, as with a missing folder or permission.
bool is_fault_of_path(const std::system_error& error);

std::uint32_t checksum(std::string_view bytes);

}  // namespace simrun::store
