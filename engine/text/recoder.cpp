#include "text/recoder.hpp"

#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstdint>

#include "core/error.hpp"
#include "core/text.hpp"

namespace simrun {
namespace {

iconv_t open_converter(const std::string& encoding) {
  // A suffix such as //IGNORE would drop bytes without a word.
  if (encoding.find('/') == std::string::npos) {
    iconv_t converter = iconv_open("UTF-8", encoding.c_str());
    if (reinterpret_cast<std::intptr_t>(converter) != -1) return converter;
  }
  throw InputError("unknown encoding " + quote(encoding) +
                   "; give a name that 'iconv --list' shows, such as Shift_JIS, GB18030 or Windows-1250");
}

}  // namespace

Recoder::Recoder(const std::string& encoding) : converter_(open_converter(encoding), iconv_close) {}

void Recoder::decode(std::string_view piece, bool last, std::string& text) {
  pending_ += piece;
  char* from = pending_.data();
  std::size_t left = pending_.size();
  std::array<char, 1024> buffer{};
  const auto convert = [&](char** input) {
    char* to = buffer.data();
    std::size_t room = buffer.size();
    const bool done = iconv(converter_.get(), input, &left, &to, &room) != static_cast<std::size_t>(-1);
    const int problem = done ? 0 : errno;
    text.append(buffer.data(), to);
    return problem;
  };
  while (left > 0) {
    const int problem = convert(&from);
    if (problem == EINVAL && !last) break;
    if (problem == 0 || problem == E2BIG) continue;
    text += kReplacementCharacter;
    if (left == 0) break;
    ++from;
    --left;
  }
  pending_.erase(0, pending_.size() - left);
  // Hebrew and Vietnamese converters hold a letter back until they know that no accent follows.
  if (last) convert(nullptr);
}

}  // namespace simrun
