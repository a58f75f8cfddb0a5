#include "data/tables/file_bytes.hpp"

#include <algorithm>
#include <cstdio>

#include "core/error.hpp"

namespace simrun::data {

FileBytes::FileBytes(const std::filesystem::path& path) {
  if (file_.open(path, std::ios::in | std::ios::binary) == nullptr)
    throw InputError("cannot read " + path.string());
  size_ = std::filesystem::file_size(path);
}

bool FileBytes::seek(std::int64_t offset, int whence) {
  const auto from = static_cast<std::int64_t>(whence == SEEK_SET   ? 0
                                              : whence == SEEK_CUR ? position_
                                                                   : size_);
  if (offset < -from || offset > static_cast<std::int64_t>(size_) - from) return false;
  if (file_.is_open() && static_cast<std::uint64_t>(from + offset) != position_)
    file_.pubseekpos(from + offset);
  position_ = static_cast<std::uint64_t>(from + offset);
  return true;
}

std::size_t FileBytes::read(char* into, std::size_t count) {
  count = std::min<std::uint64_t>(count, size_ - position_);
  count = file_.is_open() ? static_cast<std::size_t>(file_.sgetn(into, static_cast<std::streamsize>(count)))
                          : memory_.copy(into, count, position_);
  for (auto at = patches_.lower_bound(position_); at != patches_.end() && at->first < position_ + count; ++at)
    into[at->first - position_] = at->second;
  position_ += count;
  return count;
}

void FileBytes::patch(std::uint64_t offset, std::string_view bytes) {
  for (const char byte : bytes) patches_[offset++] = byte;
}

std::string FileBytes::read_at(std::uint64_t offset, std::size_t count) {
  if (!seek(static_cast<std::int64_t>(offset), SEEK_SET)) return {};
  std::string bytes(std::min<std::uint64_t>(count, size_ - position_), '\0');
  bytes.resize(read(bytes.data(), bytes.size()));
  return bytes;
}

}  // namespace simrun::data
