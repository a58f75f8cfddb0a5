#include "random/points.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "random/quantiles.hpp"
#include "random/sobol.hpp"

namespace simrun::random {
namespace {

constexpr double kSmallestTail = 1e-15;  // that a level near 1 can have

}  // namespace

void TrialPoint::start(std::uint32_t number) {
  number_ = number;
  scores_.clear();
  stretched_ = 0;
  weight_ = 1;
  is_far_out_ = false;
}

double TrialPoint::next_coordinate() {
  const std::size_t dimension = scores_.size();
  if (dimension == seeds_.size()) seeds_.push_back(scramble_.child(dimension).high());
  return (scrambled_sobol(dimension, number_, kSobolBits, seeds_[dimension]) + 0.5) * 0x1p-32;
}

double TrialPoint::uniform() {
  const double u = next_coordinate(), x = 2 * u - 1;
  scores_.push_back({std::numbers::sqrt3 * x, std::sqrt(1.25) * (3 * x * x - 1)});
  return u;
}

// Within `margin` of either end the map from coordinate to level is a power, so the weight falls to zero. The
// weights' variance grows with each coordinate, so later ones have a narrower margin.
TrialPoint::Stretched TrialPoint::next_stretched(double power) {
  constexpr std::size_t kWidelyStretched = 6;
  const double margin = stretched_++ < kWidelyStretched ? 1.0 / 8 : 1.0 / 64;
  const double lost = margin * (1 - 1 / power);  // at each end, of the integral of an even weight
  const double u = next_coordinate(), from_end = std::min(u, 1 - u);
  const double slope = (from_end < margin ? std::pow(from_end / margin, power - 1) : 1) / (1 - 2 * lost);
  const double tail = slope * std::max(from_end / power, from_end - lost);
  weight_ *= slope;
  is_far_out_ = is_far_out_ || tail < 1e-4;
  const double z = std::copysign(normal_quantile(std::max(tail, kSmallestTail)), u - 0.5);
  scores_.push_back({z, (z * z - 1) / std::numbers::sqrt2});
  return {tail, z};
}

double TrialPoint::level() {
  const Stretched point = next_stretched();
  const double tail = std::max(point.tail, kSmallestTail);
  return std::signbit(point.normal) ? tail : 1 - tail;
}

double TrialPoint::normal() { return next_stretched().normal; }

// The square goes as tail^(-2 / df), and so with the weight as coordinate^(power - 1 - 2 power / df).
double TrialPoint::student_t(double df) {
  constexpr double kSteepest = 11;
  const Stretched point = next_stretched(df > 2 && df < 4 ? std::min(df / (df - 2), kSteepest) : 2);
  return std::copysign(student_t_quantile(point.tail, df), point.normal);
}

ParticipantPoints::ParticipantPoints(Key scramble, std::size_t half)
    : scramble_(scramble), half_(half), run_(std::min(half, simd::kBlock / 2)) {}

void ParticipantPoints::start_block(Key trial, std::size_t block) {
  trial_ = trial;
  block_ = block;
  ++blocks_started_;
  for (Coordinate& coordinate : coordinates_) coordinate.held.reset();
  rewind();
}

const float* ParticipantPoints::next(simd::Variate variate) {
  const std::size_t dimension = next_++;
  if (dimension == coordinates_.size()) {
    const std::uint64_t seed = scramble_.child(dimension).high();
    std::vector<std::uint32_t>& words = coordinates_.emplace_back().words;
    words.resize(half_);
    for (std::uint32_t i = 0; i < half_; ++i)
      words[i] = scrambled_sobol(dimension, i, std::countr_zero(half_), seed);
  }
  Coordinate& coordinate = coordinates_[dimension];
  if (coordinate.held != variate) {
    const std::uint64_t shifts = trial_.child(dimension).high();
    for (const std::size_t half : {0, 1}) {
      simd::invert_shifted(variate, &coordinate.words[block_ * run_],
                           static_cast<std::uint32_t>(shifts >> (32 * half)),
                           {&coordinate.values[half * run_], run_});
    }
    coordinate.held = variate;
  }
  return coordinate.values.data();
}

BlockStream& ParticipantPoints::pseudo_random() {
  return pseudo_random_ = BlockStream(trial_.child(next_).child(block_));
}

}  // namespace simrun::random
