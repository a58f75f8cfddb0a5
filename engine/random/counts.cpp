#include "random/counts.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "random/gamma_blocks.hpp"
#include "random/quantiles.hpp"
#include "random/rejection.hpp"

namespace simrun::random {
namespace {

// Gives a draw the coordinate of a point as its first number.
struct PointFirst {
  double uniform() { return coordinate > 0 ? std::exchange(coordinate, 0) : rest.uniform(); }

  double coordinate;
  BufferedStream& rest;
};

template <class Draw>
void fill_singly(BlockStream& stream, simd::Operand<float> a, simd::Operand<float> b, std::span<float> out,
                 Draw draw) {
  if (stream.follows_points()) stream.uniform(out);
  BufferedStream rest(stream);
  for (std::size_t i = 0; i < out.size(); ++i) {
    PointFirst source{stream.follows_points() ? out[i] : 0, rest};
    out[i] =
        static_cast<float>(draw(source, a.values ? a.values[i] : a.value, b.values ? b.values[i] : b.value));
  }
}

// Rounding may leave it just outside.
double as_probability(double prob) { return std::clamp(prob, 0.0, 1.0); }

}  // namespace

// Rejection would scatter a trial's point, so these invert its coordinate.
double draw_poisson(Stream& stream, double lambda, double /*unused*/) {
  return stream.follows_points() ? poisson_quantile(stream.level(), lambda) : poisson(stream, lambda);
}

double draw_binomial(Stream& stream, double size, double prob) {
  return stream.follows_points() ? binomial_quantile(stream.level(), size, as_probability(prob))
                                 : binomial(stream, size, as_probability(prob));
}

double draw_negative_binomial(Stream& stream, double size, double mu) {
  return stream.follows_points() ? negative_binomial_quantile(stream.level(), size, mu)
                                 : poisson(stream, mu * standard_gamma(stream, size) / size);
}

void fill_poisson(BlockStream& stream, simd::Operand<float> lambda, simd::Operand<float> unused,
                  std::span<float> out) {
  fill_singly(stream, lambda, unused, out,
              [](PointFirst& source, double mean, double) { return poisson(source, mean); });
}

void fill_binomial(BlockStream& stream, simd::Operand<float> size, simd::Operand<float> prob,
                   std::span<float> out) {
  fill_singly(stream, size, prob, out,
              [](PointFirst& source, double n, double p) { return binomial(source, n, as_probability(p)); });
}

// A Poisson count whose mean is a gamma draw.
void fill_negative_binomial(BlockStream& stream, simd::Operand<float> size, simd::Operand<float> mu,
                            std::span<float> out) {
  alignas(64) std::array<float, simd::kBlock> block;
  const std::span<float> means = std::span(block).first(out.size());
  fill_gamma(stream, size, size, means);
  simd::apply(simd::Binary::multiply, means.data(), mu, means);
  fill_poisson(stream, means.data(), 0.0F, out);
}

}  // namespace simrun::random
