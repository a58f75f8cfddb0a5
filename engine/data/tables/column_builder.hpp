#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "data/tables/table_file.hpp"

namespace simrun::data {

// The first cell of some kind in a column.
struct Sighting {
  std::size_t row = 0;
  std::string text;
};

// How a column uses '.' or ','.
struct MarkUse {
  std::optional<Sighting> sure;      // as in 0,5, where it can only be the decimal mark
  std::optional<Sighting> doubtful;  // as in 1,234

  const std::optional<Sighting>& any() const { return sure ? sure : doubtful; }
};

// Turns one column's cells into numbers or a factor, for every file format.
class ColumnBuilder {
 public:
  // Messages read out.lines, which must hold a row before its cells are added.
  ColumnBuilder(const ColumnRequest& request, FileTable& out);

  void add_text(std::string_view cell);
  void add_number(double value);  // NaN is missing
  // A code that the file's value labels spell as `label`.
  void add_labelled(std::optional<double> number, std::string_view label);

  // Whether the request's codes or the format's missing marks have it.
  bool is_code(const std::string& text) const { return text.empty() || codes_.contains(text); }
  bool is_code(double value) const;

  // Whether the next cell counts as missing, whatever it holds.
  bool passes_over() const;

  const std::string& name() const { return name_; }
  const MarkUse& points() const { return points_; }
  const MarkUse& commas() const { return commas_; }

  // Moves the column into the table.
  void finish();

 private:
  struct Level {
    Sighting first;
    std::optional<double> number;
  };
  struct Code {
    double meaning = 0;
    bool requested = false;
    std::optional<std::size_t> first_row = {};
  };
  struct TextHash {
    using is_transparent = void;
    std::size_t operator()(std::string_view text) const { return std::hash<std::string_view>()(text); }
  };

  std::optional<double> meaning_of(const std::string& text);
  std::optional<double> meaning_of(double value);
  void note_codes();
  void add_spelled_number(double value, std::string_view text);
  void add_word(std::string_view cell, std::optional<double> behind);
  double value_of_word(const std::string& text, std::optional<double> behind);
  double level_as_it_is(const std::string& text, std::optional<double> behind);
  double level_of(std::string text, std::optional<double> behind);
  void sort_levels(Column& column);
  [[noreturn]] void fail(std::size_t row, std::string_view problem) const;
  [[noreturn]] void fail_not_a_number(const Sighting& word) const;

  std::string name_;
  ColumnRequest::Kind kind_;
  bool labels_;  // digits are not numbers
  bool dilutions_;
  std::shared_ptr<const std::vector<std::uint32_t>> passed_over_;
  FileTable* out_;
  std::map<std::string, Code> codes_;
  std::vector<std::pair<double, std::string>> number_codes_;  // and their keys in codes_

  std::vector<double> values_;
  std::vector<Level> levels_;  // in order of appearance
  std::unordered_map<std::string, std::size_t> level_by_key_;
  std::unordered_map<std::string, double, TextHash, std::equal_to<>> seen_cells_;
  std::optional<std::size_t> first_number_;
  std::optional<Sighting> first_word_;
  std::vector<Sighting> guessed_text_;
  std::size_t blanks_ = 0;
  MarkUse points_;
  MarkUse commas_;
};

// Refuses numbers whose decimal mark is in doubt, then finishes every column.
// `separator` is that of the fields, or 0.
void finish_columns(std::span<ColumnBuilder> columns, char separator, FileTable& out);

}  // namespace simrun::data
