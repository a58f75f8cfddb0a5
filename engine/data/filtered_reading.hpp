// Reads a file so that what a filter drops is no error, though the filter runs only once the file is read.
#pragma once

#include <filesystem>
#include <span>

#include "data/data_spec.hpp"

namespace simrun::data {

// An InputError if the config names none.
const std::filesystem::path& file_of(const DataSpec& spec);

// In spec.format, so that it can be read again.
void keep_standard_input(DataSpec& spec);

// The columns that the steps need, and then `wanted`. A filter in `spec` may be replaced by one that keeps
// the same rows.
FileTable read_for_steps(DataSpec& spec, std::span<const ColumnRequest> wanted);

}  // namespace simrun::data
