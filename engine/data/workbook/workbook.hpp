#pragma once

#include <span>

#include "data/tables/file_bytes.hpp"
#include "data/tables/table_file.hpp"

namespace simrun::data {

// Streams one sheet of an .xlsx file: the one that out.format names, else the one that has the columns.
void read_workbook(FileBytes& bytes, std::span<const ColumnRequest> requests, FileTable& out);

}  // namespace simrun::data
