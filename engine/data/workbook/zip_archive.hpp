#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "data/tables/file_bytes.hpp"

namespace simrun::data {

// The parts of a zip archive, unpacked piece by piece by minizip. Failures are InputErrors that name the
// file.
class ZipArchive {
 public:
  ZipArchive(FileBytes& bytes, std::string file);

  const std::string& file() const { return file_; }
  bool has(const std::string& part);

  // Refuses a part that unpacks past kMaxUnpackedBytes, before it unpacks any of it.
  void open(const std::string& part);
  // From the open part. Returns 0 at its end, once its checksum has held.
  std::size_t read(char* into, std::size_t count);

  [[noreturn]] void fail_damaged() const;

 private:
  std::string file_;
  std::unique_ptr<void, int (*)(void*)> zip_;
};

}  // namespace simrun::data
