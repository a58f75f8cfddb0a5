// Sobol points with the direction numbers of Joe and Kuo (2008), under the nested uniform scrambling of Owen
// (1995). Each point is uniform, and the first 2^k of them together are far more even than random ones.
#pragma once

#include <cstddef>
#include <cstdint>

namespace simrun::random {

inline constexpr int kSobolBits = 24;

// A coordinate of point `number` < 2^bits, as a fraction of 2^32. `bits` is at most kSobolBits, and `seed`
// must differ between dimensions. Dimensions past the thousandth repeat earlier ones before scrambling.
std::uint32_t scrambled_sobol(std::size_t dimension, std::uint32_t number, int bits, std::uint64_t seed);

}  // namespace simrun::random
