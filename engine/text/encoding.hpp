#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

namespace simrun {

// Takes a file in pieces, drops its byte-order mark and turns UTF-16 into UTF-8. Other bytes pass
// unchanged: only is_utf8 can tell UTF-8 from Windows-1252.
class TextDecoder {
 public:
  explicit TextDecoder(std::string file) : file_(std::move(file)) {}

  // Appends to `text`. The first piece holds at least four bytes, unless it is also the last.
  void decode(std::string_view piece, bool last, std::string& text);

 private:
  enum class Form { unknown, bytes, utf16_little, utf16_big };

  void detect(std::string_view& piece);
  void decode_utf16(bool last, std::string& text);

  std::string file_;
  Form form_ = Form::unknown;
  std::string pending_;  // UTF-16 that is not yet a whole character
};

bool is_utf8(std::string_view text);

// UTF-8 stays as it is; anything else is read as Windows-1252.
std::string as_utf8(std::string_view text);

// The character at `position`, which moves past it. A stray byte is read as Windows-1252.
char32_t next_character(std::string_view text, std::size_t& position);
void append_utf8(std::string& text, char32_t character);

}  // namespace simrun
