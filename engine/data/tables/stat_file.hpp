#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "data/tables/file_bytes.hpp"
#include "data/tables/table_file.hpp"

namespace simrun::data {

enum class StatFormat { sas, sas_transport, stata, spss, spss_portable };

// Going by a file's first bytes.
std::optional<StatFormat> stat_format_of(std::string_view start);

struct StatSource {
  StatFormat format;
  std::string file;
  FileBytes& bytes;
  std::optional<std::string> catalog = {};  // a .sas7bcat file of value labels
};

void read_stat_file(const StatSource& source, std::span<const ColumnRequest> requests, FileTable& out);

}  // namespace simrun::data
