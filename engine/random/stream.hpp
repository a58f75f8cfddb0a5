#pragma once

#include <cstdint>
#include <pcg_random.hpp>
#include <span>

#include "random/key.hpp"
#include "simd/random.hpp"

namespace simrun::random {

// Single draws in double precision, for trial-level parameters and the like.
class Stream {
 public:
  explicit Stream(Key key);

  std::uint64_t bits() { return engine_(); }
  // Strictly between 0 and 1.
  double uniform() { return (static_cast<double>(bits() >> 12) + 0.5) * 0x1p-52; }
  double uniform(double min, double max) { return min + (max - min) * uniform(); }
  double normal(double mean = 0, double sd = 1);

 private:
  pcg64 engine_;
};

// Bulk draws in single precision from 32 PCG generators side by side, the same on every CPU.
// Each call uses whole steps of simd::kRandomStep values and drops what is left of the last one.
class BlockStream {
 public:
  explicit BlockStream(Key key = Key(0));

  void bits(std::span<std::uint32_t> out) { simd::random_bits(lanes_, out); }
  // Strictly between 0 and 1.
  void uniform(std::span<float> out) { simd::random_uniform(lanes_, out); }
  void normal(std::span<float> out, float mean = 0, float sd = 1) {
    simd::random_normal(lanes_, mean, sd, out);
  }
  void exponential(std::span<float> out) { simd::random_exponential(lanes_, out); }
  void bernoulli(std::span<float> out, float p) { simd::random_bernoulli(lanes_, p, out); }
  void bernoulli(std::span<float> out, std::span<const float> p) { simd::random_bernoulli(lanes_, p, out); }

 private:
  simd::PcgLanes lanes_;
};

}  // namespace simrun::random
