#pragma once

#include <cstddef>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "data/tables/column_builder.hpp"
#include "data/tables/header.hpp"
#include "data/tables/records.hpp"

namespace simrun::data {

// The rows below a header, in text or in a sheet: tells data from rules, comments and footnotes, and
// hands the requested cells to their columns.
class TableBody {
 public:
  // `separator` is that of the fields, or 0 in a sheet, whose rows may end early.
  TableBody(std::vector<std::string> names, std::size_t header_line, char separator,
            std::span<const ColumnRequest> requests, FileTable& out);

  // Lines only rise. Blank rows may be left out.
  void add(std::span<const Field> row, std::size_t line, std::size_t lines = 1);
  void finish();

  const std::vector<ColumnMatch>& matches() const { return matches_; }
  // How a sheet's cells of Field::Kind::date count time. In the matches at `durations`, those under
  // kLongestDuration are days: a spreadsheet shows the difference of two dates as a date, soon after 1900.
  static constexpr double kLongestDuration = 10'000;
  void set_clock(Clock clock, std::set<std::size_t> durations) {
    clock_ = clock;
    durations_ = std::move(durations);
  }

 private:
  // A row that is a footnote if no data follow it.
  struct HeldRow {
    std::vector<std::string> cells;
    std::vector<Field::Kind> kinds;
    std::size_t line = 0;
  };

  std::string place(std::size_t line) const;
  bool has_usual_numbers(std::span<const Field> row) const;
  bool is_aside(std::span<const Field> row, std::size_t line);
  bool has_effect(std::span<const Field> row) const;
  bool may_be_footnote(std::span<const Field> row, bool after_gap) const;
  void release_held_rows();
  void add_data(std::span<const Field> row, std::size_t line);
  void add_cell(const Field& cell, std::size_t column);
  void check_width(std::span<const Field> row, std::size_t line);

  std::vector<std::string> names_;
  std::size_t header_line_;
  char separator_;
  FileTable& out_;
  std::vector<ColumnMatch> matches_;
  std::vector<ColumnBuilder> columns_;
  std::set<std::size_t> durations_;
  Clock clock_;

  std::size_t named_ = 0;              // columns up to the last that has a name
  std::size_t first_named_ = 0;        // where the table starts
  std::size_t widest_ = 0;             // of the header and the first row
  std::size_t next_line_ = 0;          // if no blank row comes first
  std::size_t total_line_ = 0;         // the first that starts with a word for a total
  std::vector<std::size_t> numbers_;   // requested columns where the first row has a number
  std::string last_label_;             // the first cell of the last row of data
  std::vector<std::size_t> comments_;  // lines
  std::vector<HeldRow> held_;
  std::string scratch_;
};

}  // namespace simrun::data
