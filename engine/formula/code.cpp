#include "formula/code.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/numbers.hpp"
#include "random/quantiles.hpp"
#include "simd/bounds.hpp"

namespace simrun::formula {
namespace {

template <class Real>
Real compute_unary(simd::Unary operation, Real x) {
  using enum simd::Unary;
  switch (operation) {
    case negate:
      return -x;
    case abs:
      return std::abs(x);
    case round:
      return std::nearbyint(x);
    case floor:
      return std::floor(x);
    case sqrt:
      return std::sqrt(x);
    case exp:
      return std::exp(x);
    case log:
      return std::log(x);
    case sin:
      return std::sin(x);
    case cos:
      return std::cos(x);
    case expit:
      return 1 / (1 + std::exp(-x));
  }
  return kNaN;
}

template <class Real>
Real compute_binary(simd::Binary operation, Real a, Real b) {
  using enum simd::Binary;
  if (std::isunordered(a, b)) return kNaN;
  switch (operation) {
    case add:
      return a + b;
    case subtract:
      return a - b;
    case multiply:
      return a * b;
    case divide:
      return a / b;
    case power:
      return std::pow(a, b);
    case min:
      return std::min(a, b);
    case max:
      return std::max(a, b);
    case less:
      return a < b ? 1 : 0;
    case less_equal:
      return a <= b ? 1 : 0;
    case equal:
      return a == b ? 1 : 0;
    case not_equal:
      return a != b ? 1 : 0;
  }
  return kNaN;
}

double qnorm(double p) {
  if (p == 0 || p == 1) return p == 0 ? -kInfinity : kInfinity;
  return p > 0 && p < 1 ? random::normal_quantile(p) : kNaN;
}

// In the order false, NA, true, & is a minimum and | a maximum, so neither branches on random data.
template <class Real>
int truth_rank(Real x) {
  return 2 * static_cast<int>(x != 0) - static_cast<int>(std::isnan(x));
}

template <class Real>
void apply_looped(Looped operation, simd::Operand<Real> a, simd::Operand<Real> b, std::span<Real> out) {
  static constexpr std::array<Real, 3> kByRank = {0, static_cast<Real>(kNaN), 1};
  const auto each = [&](auto function) {
    for (std::size_t i = 0; i < out.size(); ++i) {
      out[i] = function(a.values ? a.values[i] : a.value, b.values ? b.values[i] : b.value);
    }
  };
  switch (operation) {
    case Looped::log1p:
      return each([](Real x, Real) { return std::log1p(x); });
    case Looped::log2:
      return each([](Real x, Real) { return std::log2(x); });
    case Looped::log10:
      return each([](Real x, Real) { return std::log10(x); });
    case Looped::pnorm:
      return each([](Real x, Real) { return std::erfc(-x / std::numbers::sqrt2_v<Real>) / 2; });
    case Looped::qnorm:
      return each([](Real x, Real) { return static_cast<Real>(qnorm(static_cast<double>(x))); });
    case Looped::tanh:
      return each([](Real x, Real) { return std::tanh(x); });
    case Looped::is_na:
      return each([](Real x, Real) { return static_cast<Real>(std::isnan(x)); });
    case Looped::both:
      return each([](Real x, Real y) { return kByRank[std::min(truth_rank(x), truth_rank(y))]; });
    case Looped::either:
      return each([](Real x, Real y) { return kByRank[std::max(truth_rank(x), truth_rank(y))]; });
  }
}

template <class Real>
Real compute_as(const Operation& operation, Real a, Real b, Real c) {
  if (const auto* binary = std::get_if<simd::Binary>(&operation)) return compute_binary(*binary, a, b);
  if (const auto* unary = std::get_if<simd::Unary>(&operation)) return compute_unary(*unary, a);
  if (const auto* looped = std::get_if<Looped>(&operation)) {
    Real result = 0;
    apply_looped<Real>(*looped, a, b, std::span(&result, 1));
    return result;
  }
  if (std::isnan(a)) return kNaN;
  return a != 0 ? b : c;
}

}  // namespace

double compute(const Operation& operation, double a, double b, double c) {
  return compute_as(operation, a, b, c);
}

long double compute_extended(const Operation& operation, long double a, long double b, long double c) {
  return compute_as(operation, a, b, c);
}

void apply(Looped operation, simd::Operand<float> a, simd::Operand<float> b, std::span<float> out) {
  // On indicators with nothing missing, as is usual in a simulation, & and | are vector operations.
  const auto is_plain = [&](simd::Operand<float> x) {
    return x.values ? simd::first_outside({x.values, out.size()}, 0, 1) == out.size() : x.value >= 0;
  };
  if ((operation == Looped::both || operation == Looped::either) && is_plain(a) && is_plain(b)) {
    simd::apply(operation == Looped::both ? simd::Binary::min : simd::Binary::max, a, b, out);
    return simd::apply(simd::Binary::not_equal, out.data(), 0.0F, out);
  }
  apply_looped(operation, a, b, out);
}

void apply(Looped operation, simd::Operand<double> a, simd::Operand<double> b, std::span<double> out) {
  apply_looped(operation, a, b, out);
}

}  // namespace simrun::formula
