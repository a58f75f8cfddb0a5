#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace simrun::simd {

inline constexpr std::size_t kPcgLanes = 32;
// One step of all the generators yields this many 32-bit values.
inline constexpr std::size_t kRandomStep = 2 * kPcgLanes;

// Generators that each equal pcg-cpp's setseq_rxs_m_xs_64_64. Increments are odd.
struct alignas(64) PcgLanes {
  std::array<std::uint64_t, kPcgLanes> state;
  std::array<std::uint64_t, kPcgLanes> increment;
};

void random_bits(PcgLanes& lanes, std::span<std::uint32_t> out);
void random_uniform(PcgLanes& lanes, std::span<float> out);
// Box-Muller on 31-bit uniforms, which reaches 6.66 standard deviations.
void random_normal(PcgLanes& lanes, float mean, float sd, std::span<float> out);
void random_exponential(PcgLanes& lanes, std::span<float> out);
// Ones and zeros.
void random_bernoulli(PcgLanes& lanes, float p, std::span<float> out);
void random_bernoulli(PcgLanes& lanes, std::span<const float> p, std::span<float> out);

}  // namespace simrun::simd
