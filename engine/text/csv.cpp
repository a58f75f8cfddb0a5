#include "text/csv.hpp"

#include <charconv>

namespace simrun {
namespace {

bool is_signed_number(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const char* const end = text.data() + text.size();
  const auto parsed = std::from_chars(text.data(), end, value);
  return parsed.ec != std::errc::invalid_argument && parsed.ptr == end && !text.ends_with(')');
}

// Spreadsheets skip leading white space before they look for a formula.
bool looks_like_formula(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return false;
  return std::string_view("=+-@").find(text[first]) != std::string_view::npos && !is_signed_number(text);
}

}  // namespace

std::string csv_field(std::string_view text) {
  const bool formula = looks_like_formula(text);
  const bool padded = text.starts_with(' ') || text.ends_with(' ');
  // Semicolons and tabs separate fields in other locales, so they are quoted too.
  if (!formula && !padded && text.find_first_of(",;\t\"\r\n") == std::string_view::npos) {
    return std::string(text);
  }
  std::string field = formula ? "\"'" : "\"";
  for (const char c : text) field.append(c == '"' ? 2 : 1, c);
  return field + '"';
}

void write_csv_row(std::ostream& out, std::span<const std::string> fields) {
  std::string line;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (i > 0) line += ',';
    line += csv_field(fields[i]);
  }
  out << line << '\n';
}

}  // namespace simrun
