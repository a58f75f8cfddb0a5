// Rows that SAS has marked as deleted stay in a .sas7bdat file, and ReadStat 1.1.8 reads them as
// data. The layout is that of the sas7bdat specification (Shotwell and Cummins).
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "data/tables/file_bytes.hpp"

namespace simrun::data {

struct DeletedRows {
  std::size_t count = 0;
  std::vector<std::size_t> rows;  // among those that ReadStat gives, in order
  // In a compressed file: bytes to change, by offset, so that ReadStat passes over the deleted rows.
  std::map<std::uint64_t, char> patches;
};

// An InputError if the marks do not add up to the number that the file states.
DeletedRows find_deleted_rows(FileBytes& bytes, const std::string& file);

}  // namespace simrun::data
