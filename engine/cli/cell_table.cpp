#include "cli/cell_table.hpp"

#include <fmt/core.h>

#include "cli/text_table.hpp"

namespace simrun::cli {

void print_cell_table(const study::Study& study, const std::vector<std::string>& headings,
                      const std::function<std::vector<std::string>(std::size_t cell)>& values) {
  TextTable table{"", {"cell"}, 1 + study.factors.size()};
  for (const study::Factor& factor : study.factors) table.header.push_back(factor.name);
  table.header.insert(table.header.end(), headings.begin(), headings.end());
  for (std::size_t cell = 0; cell < study.cells.size(); ++cell) {
    std::vector<std::string>& row = table.rows.emplace_back(study.cells[cell].levels);
    row.insert(row.begin(), std::to_string(cell));
    for (std::string& value : values(cell)) row.push_back(std::move(value));
  }
  fmt::print("{}", render(table));
}

}  // namespace simrun::cli
