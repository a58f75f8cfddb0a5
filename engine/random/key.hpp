#pragma once

#include <bit>
#include <cstdint>
#include <string_view>

namespace simrun::random {

// The SplitMix64 finaliser: a bijection in which every input bit affects every output bit.
constexpr std::uint64_t mix(std::uint64_t x) {
  x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL;
  x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL;
  return x ^ (x >> 31);
}

// Names a random stream by a path, such as seed, cell, replicate, purpose. The path is hashed to
// 128 bits, so a stream depends on nothing but its path, and neighbouring seeds share nothing.
class Key {
 public:
  constexpr explicit Key(std::uint64_t seed) { absorb(seed); }

  constexpr Key child(std::uint64_t number) const { return Key(*this).absorb(1).absorb(number); }

  constexpr Key child(std::string_view name) const {
    Key key = Key(*this).absorb(2).absorb(name.size());
    for (const char c : name) key.absorb(static_cast<unsigned char>(c));
    return key;
  }

  // Adding zero turns -0 into +0.
  constexpr Key child_by_value(double value) const {
    return Key(*this).absorb(3).absorb(std::bit_cast<std::uint64_t>(value + 0.0));
  }

  constexpr std::uint64_t high() const { return high_; }
  constexpr std::uint64_t low() const { return low_; }
  constexpr bool operator==(const Key&) const = default;

 private:
  constexpr Key& absorb(std::uint64_t word) {
    high_ = mix(high_ + word + 0x9E3779B97F4A7C15ULL) ^ low_;
    low_ = mix(low_ + high_ + 0xD1B54A32D192ED03ULL);
    return *this;
  }

  std::uint64_t high_ = 0;
  std::uint64_t low_ = 0;
};

}  // namespace simrun::random
