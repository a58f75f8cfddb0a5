#include "random/distributions.hpp"

#include <array>
#include <cmath>
#include <cstdint>
#include <limits>

#include "random/rejection.hpp"

namespace simrun::random {
namespace {

using Argument = simd::Operand<float>;
using simd::Binary;
using simd::Unary;

constexpr float kLargestFloat = std::numeric_limits<float>::max();
constexpr Domain kFinite = {-kLargestFloat, kLargestFloat, "a finite number"};
constexpr Domain kNotNegative = {0, kLargestFloat, "finite and at least 0"};
constexpr Domain kPositive = {std::numeric_limits<float>::min(), kLargestFloat, "finite and above 0"};
// Probabilities that add up to 1 may exceed it by rounding.
constexpr Domain kProbability = {-1e-6F, 1 + 1e-6F, "between 0 and 1"};
// The rejection test loses its digits beyond this.
constexpr Domain kPoissonMean = {0, 1e9F, "between 0 and 1e9"};

// Hands out a block stream's values one at a time.
class BufferedStream {
 public:
  explicit BufferedStream(BlockStream& stream) : stream_(stream) {}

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

// `Draw` is a generic lambda of a source and two parameters.
template <class Draw>
Distribution one_at_a_time(std::string name, std::vector<DistributionParameter> parameters, Draw /*draw*/) {
  return {std::move(name), std::move(parameters),
          [](Stream& stream, double a, double b) { return Draw()(stream, a, b); },
          [](BlockStream& stream, Argument a, Argument b, std::span<float> out) {
            BufferedStream source(stream);
            for (std::size_t i = 0; i < out.size(); ++i) {
              out[i] = Draw()(source, a.values ? a.values[i] : a.value, b.values ? b.values[i] : b.value);
            }
          }};
}

void fill_normal(BlockStream& stream, Argument mean, Argument sd, std::span<float> out) {
  if (mean.values == nullptr && sd.values == nullptr) return stream.normal(out, mean.value, sd.value);
  stream.normal(out);
  simd::multiply_add(out.data(), sd, mean, out);
}

void fill_lognormal(BlockStream& stream, Argument meanlog, Argument sdlog, std::span<float> out) {
  fill_normal(stream, meanlog, sdlog, out);
  simd::apply(Unary::exp, out.data(), out);
}

void fill_uniform(BlockStream& stream, Argument min, Argument max, std::span<float> out) {
  alignas(64) std::array<float, simd::kBlock> width;
  simd::apply(Binary::subtract, max, min, std::span(width).first(out.size()));
  stream.uniform(out);
  simd::multiply_add(out.data(), width.data(), min, out);
}

void fill_bernoulli(BlockStream& stream, Argument p, Argument /*unused*/, std::span<float> out) {
  if (p.values == nullptr) return stream.bernoulli(out, p.value);
  stream.bernoulli(out, {p.values, out.size()});
}

// A rate of 0 gives Inf: an event that never comes. So does -0, as in -log(1).
void fill_exponential(BlockStream& stream, Argument rate, Argument /*unused*/, std::span<float> out) {
  stream.exponential(out);
  simd::apply(Binary::divide, out.data(), rate, out);
  simd::apply(Unary::abs, out.data(), out);
}

void fill_weibull(BlockStream& stream, Argument shape, Argument scale, std::span<float> out) {
  stream.exponential(out);
  simd::apply(Unary::log, out.data(), out);
  simd::apply(Binary::divide, out.data(), shape, out);
  simd::apply(Unary::exp, out.data(), out);
  simd::apply(Binary::multiply, out.data(), scale, out);
}

double draw_exponential(Stream& stream, double rate, double /*unused*/ = 0) {
  return -std::log(stream.uniform()) / std::abs(rate);
}

}  // namespace

const std::vector<Distribution>& distributions() {
  static const std::vector<Distribution> all = {
      {"normal",
       {{"mean", kFinite, 0}, {"sd", kNotNegative, 1}},
       [](Stream& stream, double mean, double sd) { return stream.normal(mean, sd); },
       fill_normal},
      {"lognormal",
       {{"meanlog", kFinite, 0}, {"sdlog", kNotNegative, 1}},
       [](Stream& stream, double meanlog, double sdlog) { return std::exp(stream.normal(meanlog, sdlog)); },
       fill_lognormal},
      {"uniform",
       {{"min", kFinite, 0}, {"max", kFinite, 1}},
       [](Stream& stream, double min, double max) { return stream.uniform(min, max); },
       fill_uniform,
       true},
      {"bernoulli",
       {{"p", kProbability}},
       [](Stream& stream, double p, double) { return stream.uniform() < p ? 1.0 : 0.0; },
       fill_bernoulli},
      {"exponential", {{"rate", kNotNegative, 1}}, draw_exponential, fill_exponential},
      {"weibull",
       {{"shape", kPositive}, {"scale", kPositive, 1}},
       [](Stream& stream, double shape, double scale) {
         return scale * std::pow(draw_exponential(stream, 1), 1 / shape);
       },
       fill_weibull},
      one_at_a_time(
          "gamma", {{"shape", kPositive}, {"rate", kPositive, 1}},
          [](auto& source, double shape, double rate) { return standard_gamma(source, shape) / rate; }),
      one_at_a_time("student_t", {{"df", kPositive}},
                    [](auto& source, double df, double) { return student_t(source, df); }),
      one_at_a_time("beta", {{"shape1", kPositive}, {"shape2", kPositive}},
                    [](auto& source, double shape1, double shape2) { return beta(source, shape1, shape2); }),
      one_at_a_time("poisson", {{"lambda", kPoissonMean}},
                    [](auto& source, double lambda, double) { return poisson(source, lambda); })};
  return all;
}

}  // namespace simrun::random
