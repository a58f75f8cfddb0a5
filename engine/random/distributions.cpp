#include "random/distributions.hpp"

#include <array>
#include <cmath>

#include "random/counts.hpp"
#include "random/expectations.hpp"
#include "random/gamma_blocks.hpp"
#include "random/points.hpp"
#include "random/quantiles.hpp"
#include "random/rejection.hpp"

namespace simrun::random {
namespace {

using Argument = simd::Operand<float>;
using simd::Binary;
using simd::Unary;

constexpr Domain kNotNegative = {0, kLargestFloat, "finite and at least 0"};
constexpr Domain kPositive = {1e-30F, kLargestFloat, "finite and above 0"};
// Probabilities that add up to 1 may exceed it by rounding.
constexpr Domain kProbability = {-1e-6F, 1 + 1e-6F, "between 0 and 1"};
// The rejection test loses its digits beyond this.
constexpr Domain kPoissonMean = {0, 1e9F, "between 0 and 1e9"};
constexpr Domain kBinomialSize = {0, 1e9F, "a whole number from 0 to 1e9", true};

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

double draw_bernoulli(Stream& stream, double p, double /*unused*/) {
  const bool is_rare = std::min(p, 1 - p) < 0.02;
  return (is_rare ? stream.level() : stream.uniform()) < p ? 1 : 0;
}

double draw_exponential(Stream& stream, double rate, double /*unused*/ = 0) {
  return -std::log(stream.level()) / std::abs(rate);
}

// Rejection would scatter a trial's point, so these then invert its coordinate.
double draw_gamma(Stream& stream, double shape, double rate) {
  return (stream.follows_points() ? gamma_quantile(stream.level(), shape) : standard_gamma(stream, shape)) /
         rate;
}

double draw_student_t(Stream& stream, double df, double /*unused*/) {
  return stream.follows_points() ? stream.point().student_t(df) : student_t(stream, df);
}

double draw_beta(Stream& stream, double shape1, double shape2) {
  return stream.follows_points() ? beta_quantile(stream.level(), shape1, shape2)
                                 : beta(stream, shape1, shape2);
}

}  // namespace

const std::vector<Distribution>& distributions() {
  static const std::vector<Distribution> all = {
      {"normal",
       {{"mean", kFinite, 0}, {"sd", kNotNegative, 1}},
       [](Stream& stream, double mean, double sd) { return stream.normal(mean, sd); },
       fill_normal,
       mean_is_first},
      {"lognormal",
       {{"meanlog", kFinite, 0}, {"sdlog", kNotNegative, 1}},
       [](Stream& stream, double meanlog, double sdlog) { return std::exp(stream.normal(meanlog, sdlog)); },
       fill_lognormal,
       lognormal_mean,
       nullptr,
       false,
       true},
      {"uniform",
       {{"min", kFinite, 0}, {"max", kFinite, 1}},
       [](Stream& stream, double min, double max) { return stream.uniform(min, max); },
       fill_uniform,
       uniform_mean,
       nullptr,
       true},
      {"bernoulli", {{"p", kProbability}}, draw_bernoulli, fill_bernoulli, mean_is_first},
      {"exponential",
       {{"rate", kNotNegative, 1}},
       draw_exponential,
       fill_exponential,
       exponential_mean,
       exponential_up_to},
      {"weibull",
       {{"shape", kPositive}, {"scale", kPositive, 1}},
       [](Stream& stream, double shape, double scale) {
         return scale * std::pow(draw_exponential(stream, 1), 1 / shape);
       },
       fill_weibull,
       nullptr,
       weibull_up_to,
       false,
       true},
      {"gamma",
       {{"shape", kPositive}, {"rate", kPositive, 1}},
       draw_gamma,
       fill_gamma,
       gamma_mean,
       nullptr,
       false,
       true},
      {"student_t", {{"df", kPositive}}, draw_student_t, fill_student_t},
      {"beta",
       {{"shape1", kPositive}, {"shape2", kPositive}},
       draw_beta,
       fill_beta,
       beta_mean,
       nullptr,
       false,
       true},
      {"poisson", {{"lambda", kPoissonMean}}, draw_poisson, fill_poisson, mean_is_first},
      {"binomial",
       {{"size", kBinomialSize}, {"prob", kProbability}},
       draw_binomial,
       fill_binomial,
       binomial_mean},
      {"negative_binomial",
       {{"size", kPositive}, {"mu", kPoissonMean}},
       draw_negative_binomial,
       fill_negative_binomial,
       mean_is_second}};
  return all;
}

}  // namespace simrun::random
