#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace simrun {

inline constexpr std::string_view kReplacementCharacter = "\xEF\xBF\xBD";

// Turns text in a named encoding into UTF-8, by iconv. Bytes that the encoding lacks become
// kReplacementCharacter, so that they matter only where the text is used.
class Recoder {
 public:
  // An unknown name is an InputError.
  explicit Recoder(const std::string& encoding);

  // Appends to `text`. A character may straddle two pieces.
  void decode(std::string_view piece, bool last, std::string& text);

 private:
  std::unique_ptr<void, int (*)(void*)> converter_;
  std::string pending_;
};

}  // namespace simrun
