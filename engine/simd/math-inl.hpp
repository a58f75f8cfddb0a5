// Elementary functions on vectors. Highway's own differ between instruction sets and have no guard
// against overflow. The single-precision polynomials are minimax fits, the double ones Taylor series.
#if defined(SIMRUN_SIMD_MATH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SIMRUN_SIMD_MATH_INL
#undef SIMRUN_SIMD_MATH_INL
#else
#define SIMRUN_SIMD_MATH_INL
#endif

#include <cstdint>
#include <limits>
#include <numbers>

#include "simd/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {

// first + rest[0] x + rest[1] x^2 + ...
template <class V, class T, class... Rest>
HWY_INLINE V polynomial(V x, T first, Rest... rest) {
  if constexpr (sizeof...(rest) == 0) {
    return splat(first);
  } else {
    return Fma(polynomial(x, rest...), x, splat(first));
  }
}

template <class T>
inline constexpr int kMantissaBits = std::numeric_limits<T>::digits - 1;
// Adding this rounds to a whole number, which the low bits of the sum then hold.
template <class T>
inline constexpr T kRounder = static_cast<T>(3ULL << (kMantissaBits<T> - 1));
// log(2) as a rounded value and its remainder.
template <class T>
inline constexpr T kLn2Rest = sizeof(T) == 4 ? -0x1.05c61p-29 : 0x1.abc9e3b39803fp-56;

// Keeps NaN.
template <class T>
HWY_INLINE Vec<T> clamp(Vec<T> x, T low, T high) {
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
  return hn::Min(splat(high), hn::Max(splat(low), x));  // x86 gives the second operand when one is NaN
#else
  return hn::IfThenElse(x < splat(low), splat(low), hn::IfThenElse(x > splat(high), splat(high), x));
#endif
}

// exp(x) = mantissa 2^n. The low bits of `biased` hold n plus `bias`.
template <class T>
struct Exponential {
  Vec<T> mantissa;
  Vec<hwy::MakeUnsigned<T>> biased;
};

template <class T>
inline constexpr int kExponentBias = std::numeric_limits<T>::max_exponent - 1;

// Of kSign * x: the sign goes into the constants for free.
template <int kSign, class T>
HWY_INLINE Exponential<T> split_exponential(Vec<T> x, int bias) {
  const Vec<T> rounder = splat(kRounder<T> + static_cast<T>(bias));
  const Vec<T> rounded = Fma(x, splat(kSign * std::numbers::log2e_v<T>), rounder);
  const Vec<T> n = rounded - rounder;
  const Vec<T> r = Fma(n, splat(-kSign * kLn2Rest<T>), Fma(n, splat(-kSign * std::numbers::ln2_v<T>), x));
  constexpr T kOdd = kSign;
  if constexpr (sizeof(T) == 4) {
    return {
        polynomial(r, 1.0F, kOdd, 0.499992318F, kOdd * 0.166671145F, 0.0418901134F, kOdd * 0.00831252505F),
        bits_as<std::uint32_t>(rounded)};
  } else {
    return {
        polynomial(r, 1.0, kOdd, 1.0 / 2, kOdd / 6, 1.0 / 24, kOdd / 120, 1.0 / 720, kOdd / 5040, 1.0 / 40320,
                   kOdd / 362880, 1.0 / 3628800, kOdd / 39916800, 1.0 / 479001600, kOdd / 6227020800),
        bits_as<std::uint64_t>(rounded)};
  }
}

template <class T>
HWY_INLINE Vec<T> power_of_two(Vec<hwy::MakeUnsigned<T>> biased) {
  return bits_as<T>(hn::ShiftLeft<kMantissaBits<T>>(biased));
}

template <class V, class T = hn::TFromV<V>>
HWY_INLINE V Exp(V x) {
  constexpr T kLimit = sizeof(T) == 4 ? 105 : 750;
  // 2^n in two halves, so that overflow and gradual underflow come out right.
  const Exponential<T> e = split_exponential<1, T>(clamp(x, -kLimit, kLimit), 2 * kExponentBias<T>);
  const auto half = hn::ShiftRight<1>(e.biased);
  return e.mantissa * power_of_two<T>(half) * power_of_two<T>(e.biased - half);
}

template <class V, class T = hn::TFromV<V>>
HWY_INLINE V Expit(V x) {
  // At the lower limit 2^n has the bits of infinity, so the result is 0.
  constexpr T kLowest = -(kExponentBias<T> + 1) * std::numbers::ln2_v<T>;
  const Exponential<T> e = split_exponential<-1, T>(clamp(x, kLowest, T{50}), kExponentBias<T>);
  return splat(T{1}) / Fma(e.mantissa, power_of_two<T>(e.biased), splat(T{1}));
}

// 1 - exp(-hazard), by its series where the difference would lose digits.
HWY_INLINE Vec<float> RiskOfHazard(Vec<float> hazard) {
  const Vec<float> series = hazard * polynomial(hazard, 1.0F, -1.0F / 2, 1.0F / 6, -1.0F / 24, 1.0F / 120,
                                                -1.0F / 720, 1.0F / 5040);
  return hn::IfThenElse(hn::Abs(hazard) < splat(0.35F), series, splat(1.0F) - Exp(hn::Neg(hazard)));
}

// For positive, finite x that is not subnormal.
template <class V, class T = hn::TFromV<V>>
HWY_INLINE V LogOfNormal(V x) {
  // x = m 2^e with m between sqrt(1/2) and sqrt(2).
  using I = hwy::MakeSigned<T>;
  const Vec<I> exponent =
      hn::ShiftRight<kMantissaBits<T>>(bits_as<I>(x) - bits_as<I>(splat(std::numbers::sqrt2_v<T> / 2)));
  const V f = bits_as<T>(bits_as<I>(x) - hn::ShiftLeft<kMantissaBits<T>>(exponent)) - splat(T{1});
  if constexpr (sizeof(T) == 4) {
    const V rest = polynomial(f, -0.499999916F, 0.333339502F, -0.250017552F, 0.199620721F, -0.165705086F,
                              0.149179747F, -0.14307519F, 0.0873483634F);
    return Fma(hn::ConvertTo(Tag<T>(), exponent), splat(std::numbers::ln2_v<T>), Fma(f * f, rest, f));
  } else {
    const V e = bits_as<T>(exponent + bits_as<I>(splat(kRounder<T>))) - splat(kRounder<T>);
    const V s = f / (f + splat(2.0));
    const V series = polynomial(s * s, 2.0, 2.0 / 3, 2.0 / 5, 2.0 / 7, 2.0 / 9, 2.0 / 11, 2.0 / 13, 2.0 / 15,
                                2.0 / 17, 2.0 / 19, 2.0 / 21);
    return Fma(e, splat(std::numbers::ln2), Fma(s, series, e * splat(kLn2Rest<T>)));
  }
}

// These two are for |x| <= pi / 2.
HWY_INLINE Vec<float> SinNearZero(Vec<float> x) {
  const Vec<float> u = x * x;
  return Fma(x * u, polynomial(u, -0.166666589F, 0.00833304952F, -0.000198083054F, 2.60277597e-06F), x);
}

HWY_INLINE Vec<float> CosNearZero(Vec<float> x) {
  return polynomial(x * x, 1.0F, -0.499999323F, 0.0416639895F, -0.00138559272F, 2.31943861e-05F);
}

// Beyond this, three parts of pi no longer reduce an angle accurately.
inline constexpr float kLargestAngle = 1e5F;

// sin(x), or cos(x) as sin(x + pi / 2), for |x| <= kLargestAngle.
template <bool kCosine>
HWY_INLINE Vec<float> Sinusoid(Vec<float> x) {
  const Vec<float> rounder = splat(kRounder<float>);
  const Vec<float> inverse_pi = splat(std::numbers::inv_pi_v<float>);
  const Vec<float> rounded =
      kCosine ? Fma(x, inverse_pi, splat(0.5F)) + rounder : Fma(x, inverse_pi, rounder);
  const Vec<float> n = kCosine ? rounded - rounder - splat(0.5F) : rounded - rounder;
  const Vec<float> r =
      Fma(n, splat(0x1.ee59dap-49F), Fma(n, splat(0x1.777a5cp-24F), Fma(n, splat(-0x1.921fb6p+1F), x)));
  const Vec<float> odd = bits_as<float>(hn::ShiftLeft<31>(bits_as<std::uint32_t>(rounded)));
  return hn::Xor(SinNearZero(r), odd);
}

// To the nearest whole number, and halves to the even one, as R does.
template <class V, class T = hn::TFromV<V>>
HWY_INLINE V RoundToEven(V x) {
  const V big = splat(static_cast<T>(1ULL << kMantissaBits<T>));
  return hn::IfThenElse(hn::Abs(x) < big, hn::CopySignToAbs(hn::Abs(x) + big - big, x), x);
}

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
