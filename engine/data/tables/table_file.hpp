#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/error.hpp"
#include "core/table.hpp"

namespace simrun::data {

inline constexpr std::size_t kMaxTableRows = 20'000'000;
inline constexpr std::size_t kMaxTableColumns = 20'000;
inline constexpr std::size_t kMaxFieldBytes = 32'768;
inline constexpr std::size_t kMaxRowBytes = std::size_t{1} << 20U;
inline constexpr std::size_t kMaxUnpackedBytes = std::size_t{1}
                                                 << 30U;  // of a gzipped SAS, Stata or SPSS file
inline constexpr std::size_t kMaxFactorLevels = 1'000;    // of a text covariate
inline constexpr std::size_t kMaxLabels = 100'000;        // of a column of labels, such as the trial

// A column to read. No other column is looked at, so nothing in those can be an error.
struct ColumnRequest {
  enum class Kind {
    any,     // numbers or text, whichever it holds throughout
    number,  // yes/no and TRUE/FALSE become 1/0
    label,   // always a factor, even where the labels are digits
    unread,  // only its name is checked
  };

  std::string name;  // matches a header up to letter case and spacing
  Kind kind = Kind::any;
  bool optional = false;  // left out of the table when the file lacks it
  // Cells that stand for a value: NaN for a code that means missing.
  std::map<std::string, double> codes = {};
};

struct TableFormat {
  std::optional<char> decimal;                // '.' or ','; by default found from the numbers
  std::vector<std::string> na = {"NA", "."};  // missing in every column, as a blank is
};

struct FileTable {
  Table table;  // the columns, under their requested names
  std::string file;
  bool has_lines = true;             // text has lines; SAS, Stata and SPSS files have rows
  std::vector<std::uint32_t> lines;  // where each row starts, from 1
  // For a factor whose levels are all digits or value labels: the number behind each level.
  std::map<std::string, std::vector<double>> level_numbers;
  std::vector<std::string> notes;  // sentences for the user: what was skipped, how text was read

  std::string line_name(std::size_t row) const;  // "line 12"
  // "data.csv, line 12, column 'age'", to begin an error message.
  std::string place(std::size_t row, std::string_view column) const;
};

InputError too_many_rows(const std::string& file);

// Reads delimited text, SAS, Stata or SPSS, gzipped or not, going by content and not by name.
// An InputError names the line, the column and the remedy.
FileTable read_table(const std::filesystem::path& path, std::span<const ColumnRequest> columns,
                     const TableFormat& format = {});

// The same for a file that is in memory, unpacked.
FileTable parse_table(std::string_view bytes, const std::string& file, std::span<const ColumnRequest> columns,
                      const TableFormat& format = {});

}  // namespace simrun::data
