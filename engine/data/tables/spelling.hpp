#pragma once

#include <optional>
#include <string>
#include <string_view>

// How people spell numbers, names and labels in a cell.
namespace simrun::data {

// Without the white space, NULs and end-of-file marks at its ends.
inline std::string_view trim_cell(std::string_view cell) {
  const auto blank = [](char c) { return c == ' ' || (c >= '\t' && c <= '\r') || c == 0 || c == '\x1A'; };
  while (!cell.empty() && blank(cell.front())) cell.remove_prefix(1);
  while (!cell.empty() && blank(cell.back())) cell.remove_suffix(1);
  return cell;
}

// Trimmed, valid UTF-8, with plain spaces for no-break ones and Latin accents joined to their letters.
std::string clean_text(std::string_view cell);

// Equal for labels that differ only in letter case, width or spacing.
std::string label_key(std::string_view text);
// The same for column names, in which '_' and '.' also count as spaces, and the apostrophe of csv_field as
// nothing.
std::string header_key(std::string_view text);

// A finite number with '.' or ',' as its decimal mark, and nothing else.
std::optional<double> parse_decimal(std::string_view text);
// A hyphen for any dash, a point for a raised one, and ASCII for its full-width twin.
char32_t plain_character(char32_t c);
// Also takes those typeset forms; `ascii` gets the plain spelling.
std::optional<double> parse_typeset_decimal(std::string_view text, std::string& ascii);

// 40 for "1:40" or "1/40".
std::optional<double> parse_dilution(std::string_view text);

// A whole number that is not negative. Since it is whole, 1,234 and 1 234 are not in doubt.
std::optional<double> parse_count(std::string_view text);

// Whether the one mark in a number could be a thousands separator, as in 1,234 and 12.500.
bool mark_may_group(std::string_view number);
// Whether it is digits in groups, as are 1,234.5 and 1 234.
bool has_digit_groups(std::string_view text);

// #N/A, #DIV/0! and the like.
bool is_spreadsheet_error(std::string_view cell);
inline bool is_comment(std::string_view cell) { return cell.starts_with('#') && !is_spreadsheet_error(cell); }
// ----, :---: or the fence of a pasted block
bool is_rule(std::string_view cell);
// Whether it starts as the notes below a table do: with a sign such as *, or as "Source:" does.
bool is_note_mark(std::string_view cell);

// 1 for TRUE and 0 for FALSE, in any letter case.
std::optional<double> parse_logical(std::string_view text);
// Also takes yes, no, Y, N, T and F.
std::optional<double> parse_yes_no(std::string_view text);

}  // namespace simrun::data
