#include "data/tables/spelling.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cwctype>

#include "core/text.hpp"
#include "text/encoding.hpp"

namespace simrun::data {
namespace {

struct Accent {
  char32_t mark;
  std::u32string_view letters;
  std::u32string_view accented;
};

// Unicode's canonical compositions as far as Latin Extended-A.
constexpr std::array<Accent, 13> kAccents = {{
    {0x300, U"AEIOUaeiou", U"ÀÈÌÒÙàèìòù"},
    {0x301, U"ACEILNORSUYZaceilnorsuyz", U"ÁĆÉÍĹŃÓŔŚÚÝŹáćéíĺńóŕśúýź"},
    {0x302, U"ACEGHIJOSUWYaceghijosuwy", U"ÂĈÊĜĤÎĴÔŜÛŴŶâĉêĝĥîĵôŝûŵŷ"},
    {0x303, U"AINOUainou", U"ÃĨÑÕŨãĩñõũ"},
    {0x304, U"AEIOUaeiou", U"ĀĒĪŌŪāēīōū"},
    {0x306, U"AEGIOUaegiou", U"ĂĔĞĬŎŬăĕğĭŏŭ"},
    {0x307, U"CEGIZcegz", U"ĊĖĠİŻċėġż"},
    {0x308, U"AEIOUYaeiouy", U"ÄËÏÖÜŸäëïöüÿ"},
    {0x30A, U"AUau", U"ÅŮåů"},
    {0x30B, U"OUou", U"ŐŰőű"},
    {0x30C, U"CDELNRSTZcdelnrstz", U"ČĎĚĽŇŘŠŤŽčďěľňřšťž"},
    {0x327, U"CGKLNRSTcgklnrst", U"ÇĢĶĻŅŖŞŢçģķļņŗşţ"},
    {0x328, U"AEIUaeiu", U"ĄĘĮŲąęįų"},
}};

// Puts the mark on the last letter, if there is one character for both.
bool join_accent(std::u32string& text, char32_t mark) {
  const auto* accent = std::ranges::find(kAccents, mark, &Accent::mark);
  if (accent == kAccents.end() || text.empty()) return false;
  const std::size_t letter = accent->letters.find(text.back());
  if (letter == std::u32string_view::npos) return false;
  text.back() = accent->accented[letter];
  return true;
}

bool is_wide_space(char32_t c) {
  return c == 0xA0 || (c >= 0x2000 && c <= 0x200A) || c == 0x202F || c == 0x3000;
}

char32_t narrowed(char32_t c) { return c >= 0xFF01 && c <= 0xFF5E ? c - 0xFEE0 : c; }

// Independent of the user's locale.
char32_t lower_case(char32_t c) {
  static const locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  if (c >= 0x80 && unicode != nullptr) return towlower_l(c, unicode);
  return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

std::string folded(std::string_view cell, std::u32string_view spaces) {
  const std::string text = clean_text(cell);
  std::string key;
  for (std::size_t position = 0; position < text.size();) {
    const char32_t c = lower_case(narrowed(next_character(text, position)));
    if (spaces.find(c) == std::u32string_view::npos) {
      append_utf8(key, c);
    } else if (!key.ends_with(' ')) {
      key += ' ';
    }
  }
  return key;
}

bool is_decimal_digit(char c) { return c >= '0' && c <= '9'; }

std::string_view without_sign(std::string_view number) {
  return number.substr(number.starts_with('-') || number.starts_with('+') ? 1 : 0);
}

}  // namespace

std::string clean_text(std::string_view cell) {
  std::u32string characters;
  for (std::size_t position = 0; position < cell.size();) {
    const char32_t c = next_character(cell, position);
    const bool invisible = c == 0x200B || c == 0xFEFF;
    if (!invisible && !join_accent(characters, c)) characters += is_wide_space(c) ? U' ' : c;
  }
  std::string text;
  for (const char32_t c : characters) append_utf8(text, c);
  return std::string(trim_cell(text));
}

std::string label_key(std::string_view text) { return folded(text, U" \t\r\n"); }

std::string header_key(std::string_view text) {
  const std::size_t first = text.find_first_not_of(' ', 1);
  const bool guarded =
      text.starts_with('\'') && first != std::string_view::npos && first == text.find_first_of("=+-@");
  return folded(text.substr(guarded ? 1 : 0), U" \t\r\n_.");
}

std::optional<double> parse_decimal(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (stop == end) return error == std::errc() && std::isfinite(value) ? std::optional(value) : std::nullopt;
  // An exponent or a missing leading zero can stop the parse on either side of the comma.
  const std::size_t comma = text.find(',');
  if (comma == std::string_view::npos || comma != text.rfind(',')) return std::nullopt;
  std::string with_point(text);
  with_point[comma] = '.';
  return with_point.starts_with('+') ? std::nullopt : parse_decimal(with_point);
}

char32_t plain_character(char32_t c) {
  if (std::u32string_view(U"‐‑‒–—―−﹣").find(c) != std::u32string_view::npos) return '-';
  return std::u32string_view(U"·∙⋅•‧").find(c) != std::u32string_view::npos ? '.' : narrowed(c);
}

std::optional<double> parse_typeset_decimal(std::string_view text, std::string& ascii) {
  ascii.clear();
  for (std::size_t position = 0; position < text.size();) {
    const char32_t c = plain_character(next_character(text, position));
    if (c >= 0x80) return std::nullopt;
    ascii += static_cast<char>(c);
  }
  return parse_decimal(ascii);
}

std::optional<double> parse_dilution(std::string_view text) {
  // An apostrophe keeps a spreadsheet from taking it for a time.
  std::string key = label_key(text.substr(text.starts_with('\'') ? 1 : 0));
  std::erase(key, ' ');
  std::string digits;
  for (const std::string_view start : {"1:", "1/", "1in", "1："}) {
    if (key.starts_with(start)) digits = key.substr(start.size());
  }
  if (has_digit_groups(digits)) std::erase_if(digits, [](char c) { return !is_decimal_digit(c); });
  const std::optional<double> titer = parse_decimal(digits);
  return titer >= 1 ? titer : std::nullopt;
}

std::optional<double> parse_count(std::string_view text) {
  std::string digits(trim_cell(text));
  if (has_digit_groups(digits) && digits.find_last_of(".,' ") == digits.size() - 4)
    std::erase_if(digits, [](char c) { return !is_decimal_digit(c); });
  const double count = parse_decimal(digits).value_or(-1);
  return count >= 0 && count < 1e12 && count == std::floor(count) ? std::optional(count) : std::nullopt;
}

bool mark_may_group(std::string_view number) {
  number = without_sign(number);
  const std::size_t mark = number.find_first_of(".,");
  return mark >= 1 && mark <= 3 && number[0] != '0' && number.size() == mark + 4 &&
         std::ranges::all_of(number.substr(mark + 1), is_decimal_digit);
}

bool has_digit_groups(std::string_view text) {
  text = without_sign(text);
  const std::size_t first = text.find_first_not_of("0123456789");
  return first >= 1 && first <= 3 && text.size() >= first + 4 &&
         text.find_first_not_of("0123456789.,' ") == std::string_view::npos &&
         std::ranges::all_of(text.substr(first + 1, 3), is_decimal_digit);
}

bool is_spreadsheet_error(std::string_view cell) {
  constexpr std::array<std::string_view, 16> kErrors = {
      "#N/A",    "#NA",    "#DIV/0!", "#VALUE!", "#NUM!", "#REF!",  "#NAME?", "#NULL!",
      "#SPILL!", "#CALC!", "#NV",     "#N/D",    "#N/B",  "#WERT!", "#ZAHL!", "#VALEUR!"};
  return cell.starts_with('#') && std::ranges::find(kErrors, cell) != kErrors.end();
}

bool is_rule(std::string_view cell) {
  return cell.size() >= 3 && cell.find_first_not_of("-=_:+|` ") == std::string_view::npos;
}

bool is_note_mark(std::string_view cell) {
  const std::string text = to_lower(cell.substr(0, 20));
  const auto starts = [&](std::string_view mark) { return text.starts_with(mark); };
  const auto heads = [&](std::string_view word) {
    const std::size_t end = text.find_first_not_of('s', word.size());
    return starts(word) && (end == std::string::npos || text[end] == ':' || text[end] == '.');
  };
  return is_comment(cell) || std::ranges::any_of(std::array{"*", "†", "‡", "§", "¹", "²", "©"}, starts) ||
         std::ranges::any_of(std::array{"source", "note", "footnote", "abbreviation", "legend", "key"},
                             heads);
}

std::optional<double> parse_logical(std::string_view text) {
  const std::string word = to_lower(text);
  if (word != "true" && word != "false") return std::nullopt;
  return word == "true" ? 1 : 0;
}

std::optional<double> parse_yes_no(std::string_view text) {
  const std::string word = to_lower(text);
  if (word == "yes" || word == "y" || word == "t") return 1;
  if (word == "no" || word == "n" || word == "f") return 0;
  return parse_logical(word);
}

}  // namespace simrun::data
