#include "random/stream.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "random/points.hpp"

namespace simrun::random {

using simd::Variate;

Stream::Stream(Source source)
    : engine_(pcg_extras::pcg128_t{source.key.high()} << 64 | source.key.low(),
              mix(source.key.high() ^ mix(source.key.low()))),
      points_(source.trial) {}

double Stream::coordinate() { return points_->uniform(); }

double Stream::level() { return points_ ? points_->level() : uniform(); }

double Stream::normal(double mean, double sd) {
  if (points_) return mean + sd * points_->normal();
  const double radius = std::sqrt(-2 * std::log(uniform()));
  return mean + sd * radius * std::cos(2 * std::numbers::pi * uniform());
}

// Every lane gets its own start and its own increment, so no two follow the same sequence.
BlockStream::BlockStream(Source source) : points_(source.participants) {
  constexpr std::uint64_t kGolden = 0x9E3779B97F4A7C15ULL;
  for (std::size_t lane = 0; lane < simd::kPcgLanes; ++lane) {
    lanes_.state[lane] = mix(source.key.high() + kGolden * (lane + 1));
    lanes_.increment[lane] = mix(source.key.low() + kGolden * (lane + 1)) | 1;
  }
}

BlockStream& BlockStream::pseudo_random() { return points_ ? points_->pseudo_random() : *this; }

void BlockStream::uniform(std::span<float> out) {
  if (!points_) return simd::random_uniform(lanes_, out);
  std::copy_n(points_->next(Variate::uniform), out.size(), out.data());
}

void BlockStream::normal(std::span<float> out, float mean, float sd) {
  if (!points_) return simd::random_normal(lanes_, mean, sd, out);
  const simd::Scaled<float> spread = {sd, points_->next(Variate::normal)};
  simd::linear_combination(mean, {&spread, 1}, out);
}

void BlockStream::exponential(std::span<float> out) {
  if (!points_) return simd::random_exponential(lanes_, out);
  std::copy_n(points_->next(Variate::exponential), out.size(), out.data());
}

void BlockStream::bernoulli(std::span<float> out, float p) {
  if (!points_) return simd::random_bernoulli(lanes_, p, out);
  simd::apply(simd::Binary::less, points_->next(Variate::uniform), p, out);
}

void BlockStream::bernoulli(std::span<float> out, std::span<const float> p) {
  if (!points_) return simd::random_bernoulli(lanes_, p, out);
  simd::apply(simd::Binary::less, points_->next(Variate::uniform), p.data(), out);
}

}  // namespace simrun::random
