#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace simrun::formula {

struct Token {
  enum class Kind { number, text, name, symbol, end };

  Kind kind = Kind::end;
  std::string text;  // as in Expression
  double number = 0;
  std::size_t position = 0;
};

// The last token is the end. An InputError gives the position and the remedy.
std::vector<Token> tokenize(std::string_view source);

// Whether R reads it as a name without backquotes.
bool is_plain_name(std::string_view name);

// The letters that follow a backslash in quotes, and what each stands for.
inline constexpr std::string_view kEscapeLetters = "nrt\\\"'`";
inline constexpr std::string_view kEscapedCharacters = "\n\r\t\\\"'`";

}  // namespace simrun::formula
