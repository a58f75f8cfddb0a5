#include "data/tables/table_body.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "core/error.hpp"
#include "core/text.hpp"
#include "data/tables/printed_interval.hpp"
#include "data/tables/spelling.hpp"

namespace simrun::data {
namespace {

constexpr std::size_t kMaxFootnoteLines = 100;

bool starts_as_number(std::string_view cell) {
  cell = trim_cell(cell);
  if (cell.starts_with("−")) cell.remove_prefix(3);
  const std::size_t digit = cell.find_first_not_of("+-.,<>");
  return digit <= 2 && cell[digit] >= '0' && cell[digit] <= '9';
}

std::size_t count_words(std::string_view cell) {
  cell = trim_cell(cell);
  return cell.empty() ? 0 : 1 + std::ranges::count(cell, ' ');
}

std::string_view first_filled(std::span<const Field> row) {
  for (const Field& field : row) {
    if (const std::string_view cell = trim_cell(field.raw); !cell.empty()) return cell;
  }
  return {};
}

bool is_word_for_total(std::string_view cell) {
  constexpr std::array<std::string_view, 6> kTotals = {"total", "totals",  "grand total",
                                                       "sum",   "overall", "pooled"};
  if (cell.size() < 3 || cell.size() > kTotals[2].size() || cell[1] < 'A') return false;
  return std::ranges::find(kTotals, to_lower(cell)) != kTotals.end();
}

// R, tibble and data.table say so when they print only a part of a table.
bool tells_of_omitted_rows(std::span<const Field> row) {
  std::string text;
  for (const Field& field : row) text.append(field.raw) += ' ';
  return text.find("max.print") != std::string::npos ||
         (trim_cell(text).starts_with('#') && text.find(" more row") != std::string::npos);
}

}  // namespace

TableBody::TableBody(std::vector<std::string> names, std::size_t header_line, char separator,
                     std::span<const ColumnRequest> requests, FileTable& out)
    : names_(std::move(names)), header_line_(header_line), separator_(separator), out_(out) {
  matches_ = match_columns(names_, requests, place(header_line));
  columns_.reserve(matches_.size());
  for (const ColumnMatch& match : matches_) columns_.emplace_back(*match.request, out_);
  named_ = names_.size();
  while (named_ > 1 && names_[named_ - 1].empty()) --named_;
  while (separator_ == 0 && first_named_ + 1 < named_ && names_[first_named_].empty()) ++first_named_;
  out_.header = names_;
}

std::string TableBody::place(std::size_t line) const {
  return fmt::format("{}, {} {}", out_.file, out_.has_lines ? "line" : "row", line);
}

void TableBody::add(std::span<const Field> row, std::size_t line, std::size_t lines) {
  const std::string_view start = first_filled(row);
  if (start.empty()) return;
  const bool after_gap = std::exchange(next_line_, line + lines) < line && !out_.lines.empty();
  if (is_comment(start) || !has_usual_numbers(row) || (row.size() > widest_ && separator_ != 0)) {
    if (is_aside(row, line)) return;
    if (held_.size() < kMaxFootnoteLines && may_be_footnote(row, after_gap)) {
      HeldRow& held = held_.emplace_back();
      held.line = line;
      for (const Field& field : row) {
        held.cells.emplace_back(field.raw);
        held.kinds.push_back(field.kind);
      }
      return;
    }
  }
  release_held_rows();
  add_data(row, line);
}

bool TableBody::has_usual_numbers(std::span<const Field> row) const {
  const auto is_number = [&](std::size_t i) { return i < row.size() && starts_as_number(row[i].raw); };
  return !numbers_.empty() && (row.size() >= named_ || separator_ == 0) &&
         std::ranges::all_of(numbers_, is_number);
}

// A rule, a comment, or the types that a tibble prints below its header.
bool TableBody::is_aside(std::span<const Field> row, std::size_t line) {
  const auto all = [&](const auto& test) {
    return std::ranges::all_of(row, [&](const Field& field) { return test(trim_cell(field.raw)); });
  };
  const auto is_type = [](std::string_view cell) {
    return cell.empty() || (cell.starts_with('<') && cell.ends_with('>') && cell != "<NA>");
  };
  if (out_.lines.empty() && all(is_type)) return true;
  const bool rule =
      is_rule(first_filled(row)) && all([](auto cell) { return cell.empty() || is_rule(cell); });
  const bool short_rule =
      rule && first_filled(row) == "---" && first_filled(row.subspan(1)).empty() && !out_.lines.empty();
  if (tells_of_omitted_rows(row) || (short_rule && separator_ == ' ')) {
    throw InputError(place(line) + ": only some of the rows were printed; save them all with write.csv");
  }
  if (rule) return true;
  if (!is_comment(first_filled(row))) return false;
  const auto is_number = [&](std::size_t i) { return i < row.size() && starts_as_number(row[i].raw); };
  const bool is_row =
      (separator_ == 0 || (row.size() >= named_ && row.size() <= std::max(widest_, names_.size()))) &&
      (std::ranges::any_of(matches_, is_number, &ColumnMatch::position) || has_effect(row));
  if (is_row && !out_.format.skip_comments) return false;
  comments_.push_back(line);
  return true;
}

// Beyond its first cell, a column that is read has an estimate with limits, or its own mark for a missing
// one.
bool TableBody::has_effect(std::span<const Field> row) const {
  for (std::size_t i = 0; i < matches_.size(); ++i) {
    if (matches_[i].position >= row.size()) continue;
    const std::string_view cell = trim_cell(row[matches_[i].position].raw);
    if (cell.empty() || cell.data() == first_filled(row).data()) continue;
    if (columns_[i].is_code(std::string(cell))) return true;
    if (matches_[i].request->kind != ColumnRequest::Kind::text) continue;
    const PrintedInterval read = read_printed_interval(cell, 3);
    if (read.numbers.size() == 3 || read.p || read.se || (read.decimals > 0 && count_words(cell) <= 2))
      return true;
  }
  return false;
}

// Errs towards data: a row that was cut short must be refused, and one of missing values counted.
bool TableBody::may_be_footnote(std::span<const Field> row, bool after_gap) const {
  const std::string_view start = first_filled(row);
  if (out_.lines.empty() || start == last_label_) return false;
  const auto is_value = [&](std::string_view cell) {
    return starts_as_number(cell) || std::ranges::count(out_.format.na, trim_cell(cell)) > 0;
  };
  std::size_t filled = 0, words = 0, values = 0;
  for (const Field& field : row) {
    words += count_words(field.raw);
    if (count_words(field.raw) > 0 && filled++ > 0 && is_value(field.raw)) ++values;
  }
  std::size_t in_place = 0, prose_in_place = 0;
  for (const std::size_t i : numbers_) {
    if (i >= row.size() || count_words(row[i].raw) == 0 || trim_cell(row[i].raw).data() == start.data())
      continue;
    ++(is_value(row[i].raw) ? in_place : prose_in_place);
  }
  const bool full = separator_ == 0 || row.size() == names_.size();
  if (full && (in_place > prose_in_place || has_effect(row))) return false;
  if (!is_note_mark(start) && (has_effect(row) || (full && in_place > 0 && !after_gap && held_.empty())))
    return false;
  if (is_note_mark(start) || !held_.empty()) return true;
  if (filled == 1)
    return !parse_decimal(start) && (words >= 3 || (after_gap && (words == 2 || !full || separator_ == 0)));
  if (2 * values >= filled) return false;
  return full ? prose_in_place > 0 && (words >= filled + 3 || (after_gap && prose_in_place > 1))
              : after_gap || words >= 4;
}

void TableBody::release_held_rows() {
  for (const HeldRow& held : std::exchange(held_, {})) {
    std::vector<Field> row;
    for (std::size_t i = 0; i < held.cells.size(); ++i) row.push_back({held.cells[i], held.kinds[i]});
    add_data(row, held.line);
  }
}

void TableBody::add_data(std::span<const Field> row, std::size_t line) {
  if (separator_ != 0) check_width(row, line);
  const auto cell = [&](std::size_t position) { return position < row.size() ? row[position] : Field(); };
  for (std::size_t i = 0; numbers_.empty() && i < matches_.size(); ++i) {
    if (!starts_as_number(cell(matches_[i].position).raw)) continue;
    for (const ColumnMatch& match : std::span(matches_).subspan(i)) {
      if (starts_as_number(cell(match.position).raw)) numbers_.push_back(match.position);
    }
  }
  // A label that only the last row has, so that a trial called "Total" is safe.
  const std::string_view label = trim_cell(cell(first_named_).raw);
  if (label != last_label_) {
    if (total_line_ == 0 && is_word_for_total(label)) total_line_ = line;
    last_label_ = label;
  }
  const bool commented = is_comment(label);
  if (commented) out_.commented_lines.push_back(static_cast<std::uint32_t>(line));
  out_.lines.push_back(static_cast<std::uint32_t>(line));
  try {
    for (std::size_t i = 0; i < columns_.size(); ++i) add_cell(cell(matches_[i].position), i);
  } catch (const InputError& error) {
    if (!commented) throw;
    throw InputError(error.what() + std::string(R"(. To skip rows that begin with #, set "comment": "#")"));
  }
}

void TableBody::add_cell(const Field& cell, std::size_t column) {
  ColumnBuilder& builder = columns_[column];
  switch (cell.kind) {
    case Field::Kind::plain:
    case Field::Kind::quoted:
      return builder.add_text(cell.text(scratch_));
    case Field::Kind::unsaved:
      if (matches_[column].request->kind == ColumnRequest::Kind::hint || builder.passes_over())
        return builder.add_text({});
      throw InputError(out_.place(out_.lines.size() - 1, builder.name()) +
                       ": the formula has no stored value; open the workbook in a spreadsheet and save it");
    case Field::Kind::number:
    case Field::Kind::date:
      break;
  }
  const std::optional<double> number = parse_decimal(trim_cell(cell.raw));
  if (!number) return builder.add_text(cell.raw);
  if (cell.kind == Field::Kind::date && !(*number < kLongestDuration && durations_.contains(column))) {
    // Excel counts a 29 February 1900.
    const double skipped = clock_.origin < -25'000 && *number < 60 ? 1 : 0;
    if (const auto date = iso_date(clock_.day(*number + skipped))) return builder.add_text(*date);
  }
  builder.add_number(*number);
}

// Only blanks may go beyond the header, and only where it is ragged from the first row on: in one
// row alone, an extra field means that the others have shifted.
void TableBody::check_width(std::span<const Field> row, std::size_t line) {
  const std::size_t width = row.size();
  if (out_.lines.empty()) widest_ = std::max(width, names_.size());
  if (width < named_) {
    throw InputError(
        fmt::format("{}, column {}: the row ends after {} of {} fields; complete the row, or "
                    "delete it if it is not data",
                    place(line), quote(names_[width]), width, named_));
  }
  bool excess = width > widest_;
  for (std::size_t i = names_.size(); i < width; ++i) excess = excess || !trim_cell(row[i].raw).empty();
  if (!excess) return;
  throw InputError(fmt::format(
      "{}, column {}: the row has {} fields and the header {}; put quotes around a field that holds {}, "
      "and write numbers without thousands separators",
      place(line), names_.size() + 1, width, names_.size(),
      separator_ == '\t'  ? "a tab"
      : separator_ == ' ' ? "a space"
                          : quote({&separator_, 1})));
}

void TableBody::finish() {
  const char* const unit = out_.has_lines ? "line" : "row";
  if (out_.lines.empty()) throw InputError(place(header_line_) + ": there are no rows below this header");
  if (total_line_ == out_.lines.back() && !out_.format.allow_totals) {
    throw InputError(fmt::format(
        "{}, column {}: the last row looks like a row of totals; delete it, or give it another label",
        place(total_line_), first_named_ + 1));
  }
  if (!comments_.empty()) {
    out_.notes.push_back(fmt::format("Skipped as comments: {} with # in front, first {} {}.",
                                     counted(comments_.size(), unit), unit, comments_.front()));
  }
  if (!held_.empty()) {
    out_.notes.push_back(fmt::format(
        "The table ends on {} {}; the text below it ({}{}) was skipped as a footnote.", unit,
        out_.lines.back(), quote(clean_text(join(held_.front().cells, " "))),
        held_.size() > 1 ? " and " + counted(held_.size() - 1, std::string("more ") + unit) : ""));
  }
  finish_columns(columns_, separator_, out_);
}

}  // namespace simrun::data
