#include <algorithm>

#include "core/text.hpp"
#include "data/meaning/each_check.hpp"
#include "text/encoding.hpp"

namespace simrun::data::checks {
namespace {

std::u32string characters_of(std::string_view text) {
  std::u32string characters;
  for (std::size_t position = 0; position < text.size();) characters += next_character(text, position);
  return characters;
}

// Western words have an accent here and there. Other scripts read as Windows-1252 give long runs of
// them, or signs in the midst of letters.
bool is_unlike_western_text(const std::string& text) {
  constexpr std::u32string_view kNeverInWords = U"ƒ„†‡ˆ‰‹›˜¢£¤¥¦§¨¬¯¸¹³¶¼¾¡¿×÷";
  const std::u32string characters = characters_of(text);
  const auto is_letter = [](char32_t c) { return c >= 0x80 || ((c | 0x20U) >= 'a' && (c | 0x20U) <= 'z'); };
  std::size_t run = 0, foreign = 0;
  for (std::size_t i = 0; i < characters.size(); ++i) {
    run = characters[i] >= 0x80 ? run + 1 : 0;
    foreign += run > 0 ? 1 : 0;
    const bool before_letter = i + 1 < characters.size() && is_letter(characters[i + 1]);
    if (run >= 3 || (before_letter && kNeverInWords.find(characters[i]) != std::u32string_view::npos))
      return true;
  }
  return foreign >= 2 && 3 * foreign >= 2 * characters.size();
}

// As Ã© for é.
bool is_utf8_read_as_western(const std::string& text) {
  const std::u32string characters = characters_of(text);
  return std::ranges::adjacent_find(characters, [](char32_t lead, char32_t next) {
           return (lead == U'Ã' && next > 0xA0 && next < 0xC0) || (lead == U'â' && next == U'€');
         }) != characters.end();
}

}  // namespace

Findings garbled_text(const FileTable& data) {
  Findings found;
  for (const Column& column : data.table.columns()) {
    const std::vector<std::string>& guessed = data.facts_of(column.name).guessed_text;
    if (const auto cell = std::ranges::find_if(guessed, is_unlike_western_text); cell != guessed.end()) {
      found.push_back({"garbled_text", {{"column", column.name}, {"cell", *cell}}});
    }
    if (!data.format.encoding) continue;
    if (const auto cell = std::ranges::find_if(column.levels, is_utf8_read_as_western);
        cell != column.levels.end()) {
      found.push_back({"garbled_text",
                       {{"column", column.name}, {"cell", *cell}, {"encoding", *data.format.encoding}},
                       "utf8"});
    }
  }
  return found;
}

// Where every row begins with #, that is how the labels are spelt.
Findings commented_rows(const FileTable& data) {
  std::vector<std::uint32_t> kept;
  std::ranges::set_intersection(data.commented_lines, data.lines, std::back_inserter(kept));
  if (kept.empty() || kept.size() == data.lines.size()) return {};
  return {
      {"commented_rows", {{"rows", kept.size()}, {"has_lines", data.has_lines}, {"first", kept.front()}}}};
}

Findings deleted_rows(const FileTable& data) {
  if (data.deleted_rows == 0) return {};
  return {{"deleted_rows", {{"rows", data.deleted_rows}}}};
}

Findings uncalculated_formulas(const FileTable& data) {
  Findings found;
  for (const auto& [name, facts] : data.facts) {
    if (facts.zero_formulas && facts.source == name)
      found.push_back({"uncalculated_formulas", {{"column", name}}});
  }
  return found;
}

}  // namespace simrun::data::checks
