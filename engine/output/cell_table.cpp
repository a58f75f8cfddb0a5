#include "output/cell_table.hpp"

#include "core/text.hpp"
#include "text/text_table.hpp"

namespace simrun::output {

std::string cell_label(const study::Study& study, std::size_t cell) {
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < study.factors.size(); ++i) {
    parts.push_back(study.factors[i].name + " = " + study.cells[cell].levels[i]);
  }
  return join(parts, ", ");
}

std::string cell_table(const study::Study& study, const std::vector<std::string>& headings,
                       const std::function<std::vector<std::string>(std::size_t cell)>& values) {
  TextTable table{"", {"cell"}, 1 + study.factors.size()};
  for (const study::Factor& factor : study.factors) table.header.push_back(factor.name);
  table.header.insert(table.header.end(), headings.begin(), headings.end());
  for (std::size_t cell = 0; cell < study.cells.size(); ++cell) {
    std::vector<std::string>& row = table.rows.emplace_back(study.cells[cell].levels);
    row.insert(row.begin(), std::to_string(cell));
    for (std::string& value : values(cell)) row.push_back(std::move(value));
  }
  return render(table);
}

}  // namespace simrun::output
