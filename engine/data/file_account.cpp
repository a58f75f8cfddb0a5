#include "data/file_account.hpp"

#include <fmt/format.h>

#include <stdexcept>

namespace simrun::data {

void FileAccount::check_rest(std::size_t rows_analysed) const {
  std::size_t known = rows_analysed + rows_joined;
  for (const DroppedRows& rows : dropped) known += rows.lines.size();
  if (known != rows_read)
    throw std::logic_error(fmt::format("{} rows were read, but {} are accounted for", rows_read, known));
}

}  // namespace simrun::data
