// A SAS transport file may hold several data sets (SAS TS-140), which ReadStat would run together.
#pragma once

#include <optional>
#include <string>

#include "data/tables/file_bytes.hpp"
#include "data/tables/table_file.hpp"

namespace simrun::data {

// Of a file with several: the one that "sheet" names, as a transport file of its own.
std::optional<std::string> chosen_member(FileBytes& bytes, FileTable& out);

}  // namespace simrun::data
