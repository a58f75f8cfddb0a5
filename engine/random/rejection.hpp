#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <stdexcept>

#include "core/numbers.hpp"
#include "random/stream.hpp"

// Draws that use a varying count of random numbers. A Source gives uniform() and normal().
namespace simrun::random {

// Hands out a block stream's values one at a time.
class BufferedStream {
 public:
  explicit BufferedStream(BlockStream& stream) : stream_(stream.pseudo_random()) {}

  double uniform() {
    if (bits_left_ == 0) {
      stream_.bits(bits_);
      bits_left_ = bits_.size();
    }
    return (bits_[--bits_left_] + 0.5) * 0x1p-32;
  }

  double normal() {
    if (normals_left_ == 0) {
      stream_.normal(normals_);
      normals_left_ = normals_.size();
    }
    return normals_[--normals_left_];
  }

 private:
  BlockStream& stream_;
  std::array<std::uint32_t, 2 * simd::kRandomStep> bits_{};
  std::array<float, 2 * simd::kRandomStep> normals_{};
  std::size_t bits_left_ = 0;
  std::size_t normals_left_ = 0;
};

// Each try succeeds more often than not, so only invalid parameters reach this.
inline constexpr int kMostTries = 1000;

[[noreturn]] inline void fail_to_draw() {
  throw std::invalid_argument("rejection sampling accepted no value");
}

// For shape >= 1, by the method of Marsaglia and Tsang: the cube of a shifted normal, thinned.
template <class Source>
double unimodal_gamma(Source& source, double shape) {
  const double d = shape - 1.0 / 3;
  const double c = 1 / std::sqrt(9 * d);
  for (int tries = 0; tries < kMostTries; ++tries) {
    const double z = source.normal();
    const double t = c * z;
    if (t <= -1) continue;
    const double excess = t * (3 + t * (3 + t));  // (1 + t)^3 - 1, without cancellation
    const double u = source.uniform();
    if (u < 1 - 0.0331 * square(z * z) || std::log(u) < z * z / 2 + d * (3 * std::log1p(t) - excess)) {
      return d * (1 + t) * square(1 + t);
    }
  }
  fail_to_draw();
}

// The logarithm of a gamma draw, which underflows itself when the shape is tiny.
template <class Source>
double log_of_gamma(Source& source, double shape) {
  const double boosted = std::log(unimodal_gamma(source, shape + 1));
  return boosted + std::log(source.uniform()) / shape;
}

template <class Source>
double standard_gamma(Source& source, double shape) {
  return shape >= 1 ? unimodal_gamma(source, shape) : std::exp(log_of_gamma(source, shape));
}

template <class Source>
double student_t(Source& source, double df) {
  const double z = source.normal();
  return z / std::sqrt(2 * standard_gamma(source, df / 2) / df);
}

template <class Source>
double beta(Source& source, double shape1, double shape2) {
  if (std::min(shape1, shape2) >= 1) {
    const double x = unimodal_gamma(source, shape1);
    return x / (x + unimodal_gamma(source, shape2));
  }
  const double log_x = log_of_gamma(source, shape1);
  return 1 / (1 + std::exp(log_of_gamma(source, shape2) - log_x));
}

// Stirling's series from 10 on, within 1e-10. std::lgamma writes to a global, so threads cannot share it.
inline double log_factorial(double k) {
  static constexpr std::array<double, 10> kSmall = {1, 1, 2, 6, 24, 120, 720, 5040, 40320, 362880};
  if (k < 10) return std::log(kSmall[static_cast<std::size_t>(k)]);
  const double correction = (1.0 / 12 - (1.0 / 360 - 1 / (1260 * k * k)) / (k * k)) / k;
  return k * std::log(k) - k + std::log(2 * std::numbers::pi * k) / 2 + correction;
}

// For mean >= 10, by Hörmann's transformed rejection with a squeeze (PTRS).
template <class Source>
double large_poisson(Source& source, double mean) {
  const double b = 0.931 + 2.53 * std::sqrt(mean);
  const double a = -0.059 + 0.02483 * b;
  for (int tries = 0; tries < kMostTries; ++tries) {
    const double u = source.uniform() - 0.5;
    const double v = source.uniform();
    const double margin = 0.5 - std::abs(u);
    const double k = std::floor((2 * a / margin + b) * u + mean + 0.43);
    if (margin >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2)) return k;
    if (k < 0 || (margin < 0.013 && v > margin)) continue;
    const double height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / square(margin) + b);
    if (std::log(height) <= k * std::log(mean) - mean - log_factorial(k)) return k;
  }
  fail_to_draw();
}

template <class Source>
double poisson(Source& source, double mean) {
  if (mean >= 10) return large_poisson(source, mean);
  constexpr int kLargest = 60;  // the chance of more is below 1e-26
  double left = source.uniform();
  double mass = std::exp(-mean);
  int k = 0;
  while (left > mass && k < kLargest) {
    left -= mass;
    mass *= mean / ++k;
  }
  return k;
}

// For p <= 1/2 and n p >= 10, by Hörmann's transformed rejection with a squeeze (BTRS).
template <class Source>
double large_binomial(Source& source, double n, double p) {
  const double sd = std::sqrt(n * p * (1 - p)), mode = std::floor((n + 1) * p);
  const double b = 1.15 + 2.53 * sd;
  const double a = -0.0873 + 0.0248 * b + 0.01 * p;
  const auto log_mass = [&](double k) {
    return k * std::log(p / (1 - p)) - log_factorial(k) - log_factorial(n - k);
  };
  for (int tries = 0; tries < kMostTries; ++tries) {
    const double u = source.uniform() - 0.5;
    const double v = source.uniform();
    const double margin = 0.5 - std::abs(u);
    const double k = std::floor((2 * a / margin + b) * u + n * p + 0.5);
    if (k < 0 || k > n) continue;
    if (margin >= 0.07 && v <= 0.92 - 4.2 / b) return k;
    const double height = v * (2.83 + 5.1 / b) * sd / (a / square(margin) + b);
    if (std::log(height) <= log_mass(k) - log_mass(mode)) return k;
  }
  fail_to_draw();
}

// By inversion, for p <= 1/2 and n p < 10.
template <class Source>
double small_binomial(Source& source, double n, double p) {
  const double largest = std::min(n, 60.0);  // the chance of more is below 1e-26
  double left = source.uniform();
  double mass = std::exp(n * std::log1p(-p));
  double k = 0;
  while (left > mass && k < largest) {
    left -= mass;
    mass *= p / (1 - p) * (n - k) / (k + 1);
    ++k;
  }
  return k;
}

template <class Source>
double binomial(Source& source, double n, double p) {
  const double rarer = std::min(p, 1 - p);
  const double count = n * rarer >= 10 ? large_binomial(source, n, rarer) : small_binomial(source, n, rarer);
  return p > 0.5 ? n - count : count;
}

}  // namespace simrun::random
