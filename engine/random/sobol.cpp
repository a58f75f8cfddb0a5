#include "random/sobol.hpp"

#include <array>
#include <bit>
#include <boost/random/sobol.hpp>
#include <vector>

#include "random/key.hpp"

namespace simrun::random {
namespace {

constexpr std::size_t kSobolDimensions = 1024;
using Directions = std::array<std::uint32_t, kSobolBits>;

std::vector<Directions> sobol_directions() {
  boost::random::sobol_engine<std::uint32_t, 32> engine(kSobolDimensions);
  std::vector<Directions> all(kSobolDimensions);
  for (int bit = 0; bit < kSobolBits; ++bit) {
    // The engine omits the origin and counts in Gray code, so this is the point of that one bit.
    engine.seed((std::uint32_t{2} << bit) - 2);
    for (Directions& directions : all) directions[bit] = engine();
  }
  return all;
}

// Each digit is flipped by a coin that belongs to the digits before it. One hash holds the 63 coins of a tree
// of six digits. Past `bits` digits no two points have the same ones, so the rest are simply random.
std::uint32_t scramble(std::uint32_t word, int bits, std::uint64_t seed) {
  constexpr int kTreeDepth = 6;
  const auto coins_after = [&](int digits) {
    const std::uint64_t prefix = (std::uint64_t{1} << 32 | word) >> (32 - digits);
    return mix(seed + 0x9E3779B97F4A7C15ULL * prefix);
  };
  std::uint64_t flips = 0;
  int digits = 0;
  for (; digits < bits; digits += kTreeDepth) {
    const std::uint64_t coins = coins_after(digits);
    const std::uint32_t path = 1U << kTreeDepth | (word << digits) >> (32 - kTreeDepth);
    for (int left = kTreeDepth; left > 0; --left) flips = flips << 1 | (coins >> (path >> left) & 1);
  }
  return word ^ static_cast<std::uint32_t>(flips << (32 - digits) | coins_after(digits) >> (32 + digits));
}

}  // namespace

std::uint32_t scrambled_sobol(std::size_t dimension, std::uint32_t number, int bits, std::uint64_t seed) {
  static const std::vector<Directions> kDirections = sobol_directions();
  const Directions& directions = kDirections[dimension % kSobolDimensions];
  std::uint32_t word = 0;
  for (; number != 0; number &= number - 1) word ^= directions[std::countr_zero(number)];
  return scramble(word, bits, seed);
}

}  // namespace simrun::random
