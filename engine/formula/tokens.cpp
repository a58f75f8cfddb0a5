#include "formula/tokens.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>

#include "core/numbers.hpp"
#include "core/text.hpp"
#include "formula/expression.hpp"

namespace simrun::formula {
namespace {

// Longest first.
constexpr std::array<std::string_view, 23> kSymbols = {"**", "<=", ">=", "==", "!=", "&&", "||", "+",
                                                       "-",  "*",  "/",  "^",  ":",  "~",  "<",  ">",
                                                       "!",  "&",  "|",  "(",  ")",  ",",  "="};

// R needs backquotes around these. They are accepted without, since nothing else here uses them.
constexpr std::array<std::string_view, 10> kReservedWords = {"if",  "else", "repeat", "while", "function",
                                                             "for", "next", "break",  "in",    "NULL"};

// Word processors put these in place of quotes, minus signs and spaces.
constexpr std::array<std::string_view, 7> kLookalikes = {"\u2018", "\u2019", "\u201C", "\u201D",
                                                         "\u2212", "\u2013", "\u00A0"};

bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool starts_with_lookalike(std::string_view text) {
  return std::ranges::any_of(kLookalikes, [&](std::string_view mark) { return text.starts_with(mark); });
}

bool starts_with_number(std::string_view text) {
  return is_digit(text[0]) || (text.size() > 1 && text[0] == '.' && is_digit(text[1]));
}

// Bytes beyond ASCII count as letters.
std::size_t word_length(std::string_view text) {
  std::size_t length = 0;
  for (; length < text.size(); ++length) {
    const char c = text[length];
    const bool foreign = static_cast<unsigned char>(c) >= 0x80 && !starts_with_lookalike(text.substr(length));
    const bool letter = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || foreign;
    if (!letter && !is_digit(c) && c != '.' && c != '_') break;
  }
  return length;
}

std::optional<double> named_number(std::string_view word) {
  if (word == "TRUE") return 1;
  if (word == "FALSE") return 0;
  if (word == "Inf") return kInfinity;
  if (word == "NA" || word == "NaN") return kNaN;
  return std::nullopt;
}

class Scanner {
 public:
  explicit Scanner(std::string_view source) : rest_(source) {}

  Token next() {
    take(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
    if (rest_.empty()) return {Token::Kind::end, "", 0, position_};
    if (starts_with_number(rest_)) return number();
    if (rest_[0] == '"' || rest_[0] == '\'' || rest_[0] == '`') return quoted();
    if (rest_[0] != '_' && word_length(rest_) > 0) return word();
    return symbol();
  }

 private:
  std::string_view take(std::size_t bytes) {
    const std::string_view taken = rest_.substr(0, bytes);
    rest_.remove_prefix(bytes);
    position_ += std::ranges::count_if(taken, [](unsigned char byte) { return (byte & 0xC0U) != 0x80U; });
    return taken;
  }

  Token number() {
    Token token{Token::Kind::number, "", 0, position_};
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), token.number);
    const auto length = static_cast<std::size_t>(end - rest_.data());
    const std::string_view suffix = rest_.substr(length, word_length(rest_.substr(length)));
    const std::string_view written = take(length + suffix.size());
    if (error != std::errc()) fail_at(token.position, fmt::format("{} is out of range", quote(written)));
    if (suffix == "L") {
      token.text = written;
    } else if (!suffix.empty()) {
      fail_at(token.position, fmt::format("{} is not a number; write * to multiply, or put a name that "
                                          "starts with a digit in `backquotes`",
                                          quote(written)));
    }
    return token;
  }

  Token word() {
    const std::size_t start = position_;
    const std::string_view text = take(word_length(rest_));
    const std::optional<double> value = named_number(text);
    return {value ? Token::Kind::number : Token::Kind::name, std::string(text), value.value_or(0), start};
  }

  Token quoted() {
    Token token{rest_[0] == '`' ? Token::Kind::name : Token::Kind::text, "", 0, position_};
    const char mark = take(1)[0];
    while (!rest_.empty() && rest_[0] != mark) {
      char c = take(1)[0];
      if (c == '\\' && !rest_.empty()) {
        const std::size_t escape = kEscapeLetters.find(rest_[0]);
        if (escape == std::string_view::npos)
          fail_at(position_ - 1, "unknown escape; write \\\\ for a backslash");
        take(1);
        c = kEscapedCharacters[escape];
      }
      token.text += c;
    }
    if (rest_.empty())
      fail_at(token.position, fmt::format("this {0} is never closed; add another {0}", mark));
    take(1);
    if (token.kind == Token::Kind::name && token.text.empty())
      fail_at(token.position, "a name cannot be empty");
    return token;
  }

  Token symbol() {
    const std::size_t start = position_;
    if (rest_.starts_with("<-"))
      fail_at(start, "write = to define a variable, or < - to compare with a negative");
    for (const std::string_view symbol : kSymbols) {
      if (!rest_.starts_with(symbol)) continue;
      take(symbol.size());
      return {Token::Kind::symbol, std::string(symbol == "**" ? "^" : symbol), 0, start};
    }
    if (starts_with_lookalike(rest_))
      fail_at(start, "this is a typographic quote, dash or space; type a plain one");
    if (rest_[0] == '%')
      fail_at(start, "% operators are not available; for x %in% c(1, 2) write x == 1 | x == 2");
    fail_at(start, fmt::format("unexpected {}; if it is part of a name, put the name in `backquotes`",
                               quote(rest_.substr(0, 1))));
  }

  std::string_view rest_;
  std::size_t position_ = 0;  // in characters, not bytes
};

}  // namespace

std::vector<Token> tokenize(std::string_view source) {
  Scanner scanner(source);
  std::vector<Token> tokens;
  do {
    tokens.push_back(scanner.next());
  } while (tokens.back().kind != Token::Kind::end);
  return tokens;
}

bool is_plain_name(std::string_view name) {
  return !name.empty() && name[0] != '_' && !starts_with_number(name) && word_length(name) == name.size() &&
         !named_number(name) && std::ranges::find(kReservedWords, name) == kReservedWords.end();
}

}  // namespace simrun::formula
