#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <filesystem>
#include <string>
#include <string_view>

#include "store/posix_file.hpp"
#include "store/source.hpp"

// A journal is a series of records, each with its length and checksum: a header from every process that
// wrote to it, and one record for each replicate. A kill can tear only the last, which readers ignore.
namespace simrun::store {

inline std::filesystem::path journal_path(const std::filesystem::path& file) {
  return companion(file, ".journal");
}

std::string journal_record(const Header& header);
std::string journal_record(const study::Replicate& replicate);

class Journal final : public Source {
 public:
  explicit Journal(PosixFile file);

  // Takes in the records that were appended since it last looked.
  void scan();
  // Where the last whole record ends.
  std::uint64_t end() const { return end_; }

  study::Replicate read(std::size_t position, Detail detail) override;

 private:
  struct Extent {
    std::uint64_t offset;
    std::size_t without_trials;
    std::size_t with_trials;
  };

  void take_record(std::string_view body, std::uint64_t offset);

  PosixFile file_;
  std::uint64_t end_ = 0;
  std::deque<Extent> extents_;
};

}  // namespace simrun::store
