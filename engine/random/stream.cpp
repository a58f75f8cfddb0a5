#include "random/stream.hpp"

#include <cmath>
#include <numbers>

namespace simrun::random {

Stream::Stream(Key key)
    : engine_(pcg_extras::pcg128_t{key.high()} << 64 | key.low(), mix(key.high() ^ mix(key.low()))) {}

double Stream::normal(double mean, double sd) {
  const double radius = std::sqrt(-2 * std::log(uniform()));
  return mean + sd * radius * std::cos(2 * std::numbers::pi * uniform());
}

// Every lane gets its own start and its own increment, so no two follow the same sequence.
BlockStream::BlockStream(Key key) {
  constexpr std::uint64_t kGolden = 0x9E3779B97F4A7C15ULL;
  for (std::size_t lane = 0; lane < simd::kPcgLanes; ++lane) {
    lanes_.state[lane] = mix(key.high() + kGolden * (lane + 1));
    lanes_.increment[lane] = mix(key.low() + kGolden * (lane + 1)) | 1;
  }
}

}  // namespace simrun::random
