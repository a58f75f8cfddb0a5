// The words in a column's name or in a label.
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

namespace simrun::data {

// The runs of letters and of digits, in lower case: "osCensor_2" has os, censor and 2.
std::vector<std::string> words_of(std::string_view text);

// Whether the text has one of these words, or of these runs of words.
bool mentions(std::string_view text, std::initializer_list<std::string_view> phrases);

// Without letter case, and the punctuation at its ends and beside its letters. Signs stay, as in "ER+" and
// "<65".
std::string without_punctuation(const std::string& label);

}  // namespace simrun::data
