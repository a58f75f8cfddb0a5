#pragma once

#include <functional>
#include <span>
#include <string>

#include "data/tables/table_file.hpp"

namespace simrun::data {

// Appends the next piece of a file, and returns false when there is none.
using NextPiece = std::function<bool(std::string&)>;

// Streams the text, so that memory holds only the requested columns. `start` is its first piece.
void read_delimited(std::string start, const NextPiece& next, std::span<const ColumnRequest> requests,
                    FileTable& out);

}  // namespace simrun::data
