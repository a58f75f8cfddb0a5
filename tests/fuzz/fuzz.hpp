#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "core/error.hpp"

namespace simrun::fuzz {

inline void require(bool holds, const char* property) {
  if (holds) return;
  std::fprintf(stderr, "broken property: %s\n", property);
  std::abort();
}

// An InputError is a right answer; any other exception is a finding.
inline int try_input(void (*read)(std::string_view), const std::uint8_t* data, std::size_t size) {
  try {
    read({reinterpret_cast<const char*>(data), size});
  } catch (const InputError& error) {
    require(*error.what() != '\0', "an error has a message");
  }
  return 0;
}

}  // namespace simrun::fuzz
