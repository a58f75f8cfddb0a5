#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/error.hpp"
#include "core/table.hpp"
#include "data/tables/dates.hpp"

namespace simrun::data {

inline constexpr std::size_t kMaxTableRows = 20'000'000;
inline constexpr std::size_t kMaxTableColumns = 20'000;
inline constexpr std::size_t kMaxFieldBytes = 32'768;
inline constexpr std::size_t kMaxRowBytes = std::size_t{1} << 20U;
// Of a sheet, and of a file that is not text if it is gzipped or piped.
inline constexpr std::size_t kMaxUnpackedBytes = std::size_t{1} << 30U;
// Of a data frame, and of standard input that is read more than once.
inline constexpr std::size_t kMaxKeptBytes = std::size_t{1} << 36U;
inline constexpr std::size_t kMaxFactorLevels = 1'000;  // of a text covariate
inline constexpr std::size_t kMaxLabels = 100'000;      // of a column of labels, such as the trial

// A column to read. No other column is looked at, so nothing in those can be an error.
struct ColumnRequest {
  enum class Kind {
    any,     // numbers or text, whichever it holds throughout
    number,  // yes/no and TRUE/FALSE become 1/0
    label,   // always a factor, even where the labels are digits
    text,    // a factor of the cells as they are, for the caller to make sense of
    hint,    // the same, of a column that the config does not name: nothing about it is an error
    unread,  // only its name is checked
  };

  std::string name;  // matches a header up to letter case and spacing
  Kind kind = Kind::any;
  bool optional = false;  // left out of the table when the file lacks it
  // Cells that stand for a value: NaN for a code that means missing.
  std::map<std::string, double> codes = {};
  std::vector<std::string> more_na = {};  // as TableFormat::na, in this column
  bool dilutions = false;                 // 1:40 is 40
  // Rising lines whose cells count as missing, whatever they hold.
  std::shared_ptr<const std::vector<std::uint32_t>> passed_over = {};

  bool wants_labels() const { return kind == Kind::label || kind == Kind::text || kind == Kind::hint; }
};

struct TableFormat {
  std::optional<char> decimal;  // '.' or ','; by default found from the numbers
  // Missing in every column, as a blank is.
  std::vector<std::string> na = {"NA", ".", "N/A", "n/a", "N/a", "<NA>"};
  std::optional<std::string> sheet = {};  // a name, or a number from 1
  std::optional<std::string> encoding = {};
  std::optional<std::string> date_format = {};
  bool skip_comments = false;  // also those that look like rows
  bool header_only = false;
  bool allow_totals = false;  // in the last row
  // The bytes of the file "-", where it is read more than once.
  std::shared_ptr<const std::string> standard_input = {};
};

// What a file tells of a column besides its values.
struct ColumnFacts {
  std::string description;
  std::map<double, std::string> value_labels;  // of the codes that occur
  std::map<std::string, std::string> aliases;  // a level, by the code or the label that it does not go by
  std::optional<Clock> clock;                  // of dates that are stored as numbers
  std::size_t blanks = 0;                      // as against other marks of a missing value
  std::vector<std::string> guessed_text;       // some cells that were read as Windows-1252
  bool zero_formulas = false;                  // it has formulas, and each gives 0 or nothing
  std::string source;                          // its name in the file; empty if a step computed it
};

struct FileTable {
  Table table;  // the columns, under their requested names
  std::string file;
  TableFormat format;
  std::vector<std::string> header;   // the names of all the file's columns
  bool has_lines = true;             // text has lines; other files have rows
  std::vector<std::uint32_t> lines;  // where each row starts, from 1
  // For a factor whose levels are all digits or value labels: the number behind each level.
  std::map<std::string, std::vector<double>> level_numbers;
  std::map<std::string, ColumnFacts> facts;
  double epoch = 0;  // the day that expressions count from: SAS and Stata keep their own
  std::vector<std::uint32_t> commented_lines;  // rows that were read though they begin with #
  std::size_t deleted_rows = 0;
  std::vector<std::string> notes;  // sentences for the user: what was skipped, how text was read

  const ColumnFacts& facts_of(const std::string& column) const;
  void note_once(const std::string& note);
  std::string line_name(std::size_t row) const;  // "line 12"
  // "data.csv, line 12, column 'age'", to begin an error message.
  std::string place(std::size_t row, std::string_view column) const;
};

InputError too_many_rows(const std::string& file);

// Reads text, a workbook, SAS, Stata or SPSS, gzipped or not, going by content and not by name.
// The path "-" is standard input.
// An InputError names the line, the column and the remedy.
FileTable read_table(const std::filesystem::path& path, std::span<const ColumnRequest> columns,
                     const TableFormat& format = {});

// The same for a file that is in memory, unpacked.
FileTable parse_table(std::string_view bytes, const std::string& file, std::span<const ColumnRequest> columns,
                      const TableFormat& format = {});

}  // namespace simrun::data
