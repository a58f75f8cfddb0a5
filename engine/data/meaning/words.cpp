#include "data/meaning/words.hpp"

#include <algorithm>

#include "core/text.hpp"

namespace simrun::data {

std::vector<std::string> words_of(std::string_view text) {
  enum class Sort { other, digit, small, capital };
  std::vector<std::string> words;
  Sort last = Sort::other;
  for (const char c : text) {
    const Sort sort = c >= '0' && c <= '9'                                              ? Sort::digit
                      : c >= 'A' && c <= 'Z'                                            ? Sort::capital
                      : (c >= 'a' && c <= 'z') || static_cast<unsigned char>(c) >= 0x80 ? Sort::small
                                                                                        : Sort::other;
    if (sort != Sort::other && sort != last && (last != Sort::capital || sort != Sort::small))
      words.emplace_back();
    if (sort != Sort::other) words.back() += to_lower({&c, 1});
    last = sort;
  }
  return words;
}

bool mentions(std::string_view text, std::initializer_list<std::string_view> phrases) {
  const std::string spaced = ' ' + join(words_of(text), " ") + ' ';
  return std::ranges::any_of(phrases, [&](std::string_view phrase) {
    return spaced.find(' ' + std::string(phrase) + ' ') != std::string::npos;
  });
}

}  // namespace simrun::data
