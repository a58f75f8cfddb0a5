// What the sheets of an .xlsx file share: their names, the strings and the styles (ECMA-376, part 1).
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "data/tables/dates.hpp"
#include "data/workbook/xml_stream.hpp"

namespace simrun::data {

struct Sheet {
  std::string name;
  std::string part;
  bool hidden = false;
};

struct Workbook {
  std::vector<Sheet> sheets;
  Clock clock;
  bool uncalculated = false;  // it asks for its formulas to be calculated when it is opened
  std::vector<bool> date_styles;
  std::string strings;  // end to end
  std::vector<std::uint32_t> string_ends;

  std::string_view string(std::size_t index) const {
    const std::size_t start = index == 0 ? 0 : string_ends[index - 1];
    return std::string_view(strings).substr(start, string_ends[index] - start);
  }
};

Workbook read_workbook_parts(ZipArchive& archive);

// Collects the text of a string or of a cell's value from its runs, without the phonetic guides.
class CellText {
 public:
  void open(std::string_view name);
  void close(std::string_view name);
  void text(std::string_view piece);
  bool empty() const { return text_.empty(); }
  void clear() { text_.clear(); }
  // Appends what was collected, and starts anew.
  void move_to(std::string& out);

 private:
  std::string text_;
  bool inside_ = false;
  bool phonetic_ = false;
};

std::optional<std::size_t> parse_index(std::string_view digits);

}  // namespace simrun::data
