#pragma once

#include <bit>
#include <cstdint>
#include <random>
#include <vector>

#include "text/json.hpp"

namespace simrun {

class JsonDice {
 public:
  explicit JsonDice(std::uint64_t seed) : generator_(seed) {}

  std::uint64_t bits() { return generator_(); }
  std::size_t below(std::size_t count) { return generator_() % count; }
  bool coin() { return below(2) == 0; }
  Json one_of(const std::vector<Json>& values) { return values[below(values.size())]; }

  Json value(int depth) {
    const std::size_t kind = below(depth > 0 ? 7 : 5);
    if (kind == 0) return one_of({Json(), true, false, -3, 0, 0.5, 7, 1e300});
    if (kind == 1) return bits();
    if (kind == 2) return std::bit_cast<double>(bits());
    if (kind <= 4)
      return one_of({"", "S", "a\"b\\c", "\n\t\x01", "\u03C1 \U0001F600", "// text", "wald", "s(S)"});
    Json container = kind == 5 ? Json::array() : Json::object();
    for (std::size_t left = below(4); left > 0; --left) {
      if (kind == 5) container.push(value(depth - 1));
      if (kind == 6) container.set(one_of({"a", "", "trials", "type", "\u00E9\""}).text(), value(depth - 1));
    }
    return container;
  }

 private:
  std::mt19937_64 generator_;
};

}  // namespace simrun
