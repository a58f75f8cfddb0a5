#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "store/posix_file.hpp"
#include "store/source.hpp"

// A journal is a series of records, each with its length and checksum: a header from every process that
// wrote to it, and one record for each replicate. A kill can tear only the last, which readers ignore.
// A record that is damaged later costs only itself: readers look for the next sound one.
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

  bool is_damaged() const { return lost_ > 0 || damaged_bytes_ > 0; }
  // How many replicates are lost, and why. Empty for a sound journal.
  std::string damage_report() const;

  study::Replicate read(std::size_t position, Detail detail) override;

 private:
  struct Extent {
    std::uint64_t offset;
    std::size_t without_trials;
    std::size_t with_trials;
    bool with_moments;
  };

  // The body of the record that starts there, if that is whole and its checksum holds.
  std::optional<std::string> sound_body(std::uint64_t start, std::uint64_t file_size) const;
  std::optional<std::uint64_t> next_sound_record(std::uint64_t after, std::uint64_t file_size) const;
  // Counts the records from `start` whose frames still lead from one to the next, and returns where they end.
  std::uint64_t count_framed_records(std::uint64_t start, std::uint64_t limit);
  void take_record(std::string_view body, std::uint64_t offset);

  PosixFile file_;
  std::uint64_t end_ = 0;
  std::deque<Extent> extents_;

  std::size_t lost_ = 0;               // replicates that could be counted
  std::uint64_t damaged_bytes_ = 0;    // of records that fail their checksums
  std::uint64_t uncounted_bytes_ = 0;  // those of them in which not even the frames are left
};

}  // namespace simrun::store
