#include "text/encoding.hpp"

#include <fmt/format.h>

#include <array>

#include "core/error.hpp"

namespace simrun {
namespace {

using namespace std::string_view_literals;

// Bytes 0x80 to 0x9F. All other bytes are their own code points.
constexpr std::array<char16_t, 32> kWindows1252 = {
    0x20AC, 0x81,   0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0x8D,   0x017D, 0x8F,   0x90,   0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x9D,   0x017E, 0x0178};

char32_t byte_at(std::string_view text, std::size_t position) {
  return static_cast<unsigned char>(text[position]);
}

char32_t from_windows_1252(char32_t byte) {
  return byte >= 0x80 && byte < 0xA0 ? kWindows1252[byte - 0x80] : byte;
}

bool is_surrogate(char32_t unit) { return unit >= 0xD800 && unit <= 0xDFFF; }

// The length of the well-formed UTF-8 character at `position`, or 0.
std::size_t read_utf8(std::string_view text, std::size_t position, char32_t& character) {
  constexpr std::array<char32_t, 5> kSmallest = {0, 0, 0x80, 0x800, 0x10000};
  character = byte_at(text, position);
  if (character < 0x80) return 1;
  if (character < 0xC0 || character >= 0xF8) return 0;
  const std::size_t length = character < 0xE0 ? 2 : character < 0xF0 ? 3 : 4;
  if (length > text.size() - position) return 0;
  character &= 0x7FU >> length;
  for (std::size_t i = 1; i < length; ++i) {
    const char32_t byte = byte_at(text, position + i);
    if ((byte & 0xC0U) != 0x80) return 0;
    character = character << 6U | (byte & 0x3FU);
  }
  return character < kSmallest[length] || character > 0x10FFFF || is_surrogate(character) ? 0 : length;
}

}  // namespace

void TextDecoder::decode(std::string_view piece, bool last, std::string& text) {
  if (form_ == Form::unknown) detect(piece);
  if (form_ == Form::bytes) {
    text += piece;
    return;
  }
  pending_ += piece;
  decode_utf16(last, text);
}

void TextDecoder::detect(std::string_view& piece) {
  if (piece.starts_with("\xFF\xFE\0\0"sv) || piece.starts_with("\0\0\xFE\xFF"sv)) {
    throw InputError(fmt::format("{} is in UTF-32; save it as UTF-8", file_));
  }
  form_ = Form::bytes;
  if (piece.starts_with("\xEF\xBB\xBF")) {
    piece.remove_prefix(3);
  } else if (piece.starts_with("\xFF\xFE") || piece.starts_with("\xFE\xFF")) {
    form_ = piece[0] == '\xFF' ? Form::utf16_little : Form::utf16_big;
    piece.remove_prefix(2);
  } else if (piece.size() >= 4) {
    // Without a mark, UTF-16 shows in the zero halves of its first two characters.
    const auto zeros = [&](std::size_t i) { return (piece[i] == 0) + (piece[i + 2] == 0); };
    if (zeros(0) == 0 && zeros(1) == 2) form_ = Form::utf16_little;
    if (zeros(0) == 2 && zeros(1) == 0) form_ = Form::utf16_big;
  }
}

void TextDecoder::decode_utf16(bool last, std::string& text) {
  const std::size_t high = form_ == Form::utf16_big ? 0 : 1;
  const auto unit = [&](std::size_t i) -> char32_t {
    return byte_at(pending_, i + high) << 8U | byte_at(pending_, i + 1 - high);
  };
  const auto damaged = [&] {
    return InputError(fmt::format("{}: its UTF-16 text is damaged or cut short; save it again", file_));
  };
  std::size_t done = 0;
  for (; done + 2 <= pending_.size(); done += 2) {
    char32_t character = unit(done);
    if (is_surrogate(character)) {
      if (done + 4 > pending_.size()) break;
      done += 2;
      const char32_t second = unit(done);
      if (character >= 0xDC00 || second < 0xDC00 || second > 0xDFFF) throw damaged();
      character = 0x10000 + ((character - 0xD800) << 10U) + (second - 0xDC00);
    }
    append_utf8(text, character);
  }
  pending_.erase(0, done);
  if (last && !pending_.empty()) throw damaged();
}

bool is_utf8(std::string_view text) {
  char32_t character = 0;
  for (std::size_t position = 0; position < text.size();) {
    const std::size_t length = read_utf8(text, position, character);
    if (length == 0) return false;
    position += length;
  }
  return true;
}

std::string as_utf8(std::string_view text) {
  if (is_utf8(text)) return std::string(text);
  std::string converted;
  for (std::size_t i = 0; i < text.size(); ++i) append_utf8(converted, from_windows_1252(byte_at(text, i)));
  return converted;
}

char32_t next_character(std::string_view text, std::size_t& position) {
  char32_t character = 0;
  if (const std::size_t length = read_utf8(text, position, character)) {
    position += length;
    return character;
  }
  return from_windows_1252(byte_at(text, position++));
}

void append_utf8(std::string& text, char32_t character) {
  constexpr std::array<char32_t, 4> kLead = {0, 0xC0, 0xE0, 0xF0};
  unsigned following = character < 0x80 ? 0 : character < 0x800 ? 1 : character < 0x10000 ? 2 : 3;
  text += static_cast<char>(kLead[following] | character >> (6 * following));
  while (following-- > 0) text += static_cast<char>(0x80U | (character >> (6 * following) & 0x3FU));
}

}  // namespace simrun
