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

// x 2^n, where `rounded` is n + kRounder.
template <class T>
HWY_INLINE Vec<T> times_power_of_two(Vec<T> x, Vec<T> rounded) {
#if HWY_TARGET == HWY_AVX3
  const Vec<T> n = rounded - splat(kRounder<T>);
  if constexpr (sizeof(T) == 4) {
    return Vec<T>{_mm512_scalef_ps(x.raw, n.raw)};
  } else {
    return Vec<T>{_mm512_scalef_pd(x.raw, n.raw)};
  }
#else
  // In two halves, so that overflow and gradual underflow come out right.
  using U = hwy::MakeUnsigned<T>;
  const Vec<U> biased = bits_as<U>(rounded) + splat(U{2} * (std::numeric_limits<T>::max_exponent - 1));
  const Vec<U> half = hn::ShiftRight<1>(biased);
  return x * bits_as<T>(hn::ShiftLeft<kMantissaBits<T>>(half)) *
         bits_as<T>(hn::ShiftLeft<kMantissaBits<T>>(biased - half));
#endif
}

template <class V, class T = hn::TFromV<V>>
HWY_INLINE V Exp(V x) {
  constexpr T kLimit = sizeof(T) == 4 ? 105 : 750;
  x = clamp(x, -kLimit, kLimit);
  const V rounded = Fma(x, splat(std::numbers::log2e_v<T>), splat(kRounder<T>));
  const V n = rounded - splat(kRounder<T>);
  const V r = Fma(n, splat(-kLn2Rest<T>), Fma(n, splat(-std::numbers::ln2_v<T>), x));
  if constexpr (sizeof(T) == 4) {
    return times_power_of_two<T>(
        polynomial(r, 1.0F, 1.0F, 0.499992318F, 0.166671145F, 0.0418901134F, 0.00831252505F), rounded);
  } else {
    return times_power_of_two<T>(
        polynomial(r, 1.0, 1.0, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040, 1.0 / 40320,
                   1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800),
        rounded);
  }
}

template <class V, class T = hn::TFromV<V>>
HWY_INLINE V Expit(V x) {
  return splat(T{1}) / (splat(T{1}) + Exp(hn::Neg(x)));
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

// A scalar function on each lane, for rare arguments.
template <class T>
HWY_NOINLINE void by_lane(T* lanes, const T* x, T low, T high, T (*function)(T)) {
  for (std::size_t i = 0; i < kLanes<T>; ++i) {
    if (!(x[i] >= low && x[i] <= high)) lanes[i] = function(x[i]);
  }
}

// `result`, but function(x) in the lanes where x is outside [low, high] or NaN.
template <class T>
HWY_INLINE Vec<T> patched(Vec<T> result, Vec<T> x, T low, T high, T (*function)(T)) {
  if (HWY_LIKELY(hn::AllTrue(Tag<T>(), hn::And(x >= splat(low), x <= splat(high))))) return result;
  T lanes[kLanes<T>], arguments[kLanes<T>];
  store(result, lanes);
  store(x, arguments);
  by_lane(lanes, arguments, low, high, function);
  return load(lanes);
}

template <class V, class T = hn::TFromV<V>>
HWY_INLINE V Log(V x) {
  return patched<T>(LogOfNormal(x), x, std::numeric_limits<T>::min(), std::numeric_limits<T>::max(),
                    std::log);
}

// These two are for |x| <= pi / 2.
HWY_INLINE Vec<float> SinNearZero(Vec<float> x) {
  const Vec<float> u = x * x;
  return Fma(x * u, polynomial(u, -0.166666589F, 0.00833304952F, -0.000198083054F, 2.60277597e-06F), x);
}

HWY_INLINE Vec<float> CosNearZero(Vec<float> x) {
  return polynomial(x * x, 1.0F, -0.499999323F, 0.0416639895F, -0.00138559272F, 2.31943861e-05F);
}

// sin(x), or cos(x) as sin(x + pi / 2).
template <bool kCosine>
HWY_INLINE Vec<float> Sinusoid(Vec<float> x) {
  constexpr float kLargest = 1e5F;  // beyond it, three parts of pi no longer reduce x accurately
  const Vec<float> rounder = splat(kRounder<float>);
  const Vec<float> inverse_pi = splat(std::numbers::inv_pi_v<float>);
  const Vec<float> rounded =
      kCosine ? Fma(x, inverse_pi, splat(0.5F)) + rounder : Fma(x, inverse_pi, rounder);
  const Vec<float> n = kCosine ? rounded - rounder - splat(0.5F) : rounded - rounder;
  const Vec<float> r =
      Fma(n, splat(0x1.ee59dap-49F), Fma(n, splat(0x1.777a5cp-24F), Fma(n, splat(-0x1.921fb6p+1F), x)));
  const Vec<float> odd = bits_as<float>(hn::ShiftLeft<31>(bits_as<std::uint32_t>(rounded)));
  float (*const exact)(float) = kCosine ? ::cosf : ::sinf;
  return patched(hn::Xor(SinNearZero(r), odd), x, -kLargest, kLargest, exact);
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
