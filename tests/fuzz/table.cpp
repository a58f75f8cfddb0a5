#include <cmath>
#include <vector>

#include "core/numbers.hpp"
#include "data/tables/table_file.hpp"
#include "fuzz.hpp"
#include "text/encoding.hpp"

namespace simrun::fuzz {
namespace {

void read_table(std::string_view input) {
  using enum data::ColumnRequest::Kind;
  static const std::vector<data::ColumnRequest> requests = {
      {"t", label, true}, {"x", any}, {"y", number, true, {{"-9", kNaN}, {"<LOD", 0}}}};
  const data::FileTable read = data::parse_table(input, "file", requests);
  require(read.table.rows() == read.lines.size(), "each row has a line");
  for (const Column& column : read.table.columns()) {
    for (const std::string& level : column.levels)
      require(!level.empty() && is_utf8(level), "labels are text");
    const auto levels = static_cast<double>(column.levels.size());
    for (const double value : column.values) {
      require(!std::isinf(value), "numbers are finite");
      require(!column.is_factor() || !(value < 0 || value >= levels), "a factor's values are its levels");
    }
  }
}

}  // namespace
}  // namespace simrun::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return simrun::fuzz::try_input(simrun::fuzz::read_table, data, size);
}
