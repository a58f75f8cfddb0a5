#include "data/meaning/words.hpp"

#include <algorithm>

#include "core/text.hpp"
#include "data/tables/spelling.hpp"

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

std::string without_punctuation(const std::string& label) {
  constexpr std::string_view kStops = ".,;:*?!'\"`_#()[] ";
  std::string key = label_key(label);
  for (const std::string_view mark : {"†", "‡", "§"}) {
    if (key.ends_with(mark)) key.resize(key.size() - mark.size());
  }
  const std::size_t first = key.find_first_not_of(kStops), last = key.find_last_not_of(kStops);
  const auto is_letter = [](char c) { return c >= 'a' && c <= 'z'; };
  // Brackets tell intervals apart, as in "(0,5]".
  if (first == std::string::npos || parse_decimal(key) ||
      (key.find_first_of("([") == 0 && !is_letter(key[first])))
    return label;
  std::string bare;
  for (std::size_t at = first; at <= last; ++at) {
    const bool joins =
        at > first && at < last && (key[at] == '-' || kStops.find(key[at]) != std::string_view::npos);
    const bool sign =
        key[at] == '-' && at < last && (key[at + 1] == ')' || key[at + 1] == '/' || key[at + 1] == ',');
    if (!joins || sign || (!is_letter(key[at - 1]) && !is_letter(key[at + 1]))) bare += key[at];
  }
  return bare;
}

}  // namespace simrun::data
