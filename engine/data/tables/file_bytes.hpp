#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <map>
#include <string>
#include <string_view>

namespace simrun::data {

// A file, on disk or in memory, for the formats that are not read from start to end.
class FileBytes {
 public:
  explicit FileBytes(const std::filesystem::path& path);
  explicit FileBytes(std::string_view memory) : memory_(memory), size_(memory.size()) {}

  std::uint64_t size() const { return size_; }
  std::uint64_t position() const { return position_; }

  // `whence` is SEEK_SET, SEEK_CUR or SEEK_END. False if that is outside the file.
  bool seek(std::int64_t offset, int whence);
  // Returns how many there were.
  std::size_t read(char* into, std::size_t count);
  // Shorter than `count` at the end of the file.
  std::string read_at(std::uint64_t offset, std::size_t count);

  // From now on reads give these bytes there. That steers a library round a fault of its own.
  void patch(std::uint64_t offset, std::string_view bytes);

 private:
  std::map<std::uint64_t, char> patches_;
  std::filebuf file_;
  std::string_view memory_;
  std::uint64_t size_ = 0;
  std::uint64_t position_ = 0;
};

}  // namespace simrun::data
