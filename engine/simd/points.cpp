#include "simd/points.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/points.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {

// `tail` is at most 1/2. The quantile over 1 - 2 tail is smooth in the root of -log(4 tail (1 - tail)), where
// this polynomial is a minimax fit.
HWY_INLINE Vec<float> UpperNormalQuantile(Vec<float> tail) {
  const Vec<float> log = LogOfNormal(tail * Fma(tail, splat(-4.0F), splat(4.0F)));
  const Vec<float> ratio =
      polynomial(hn::Sqrt(splat(4.0F) - log) - splat(2.6F), 2.21357447F, 1.79601175F, 0.151498612F,
                 -0.278686637F, 0.091590554F, 0.0857649475F, -0.0761371655F, -0.00629605476F, 0.0341924253F,
                 -0.0184394754F, 0.00429372054F, -0.000385061699F);
  return ratio * Fma(tail, splat(-2.0F), splat(1.0F));
}

void inverted(Variate variate, const std::uint32_t* words, std::uint32_t shift, std::span<float> out) {
  using Bits = Vec<std::int32_t>;
  const auto map = [=](auto f) SIMRUN_INLINE {
    transform(out.data(), out.size(), [=](auto at) SIMRUN_INLINE {
      const Vec<float> word = at.get(reinterpret_cast<const float*>(words));
      return f(hn::Xor(bits_as<std::uint32_t>(word), splat(shift)));
    });
  };
  const auto unit = [](Vec<std::uint32_t> word) SIMRUN_INLINE {
    const Vec<float> whole = hn::ConvertTo(Tag<float>(), bits_as<std::int32_t>(hn::ShiftRight<1>(word)));
    return hn::Min(Fma(whole, splat(0x1p-31F), splat(0x1p-32F)), splat(1 - 0x1p-24F));
  };
  switch (variate) {
    case Variate::uniform:
      return map(unit);
    case Variate::exponential:
      return map([=](Vec<std::uint32_t> word) SIMRUN_INLINE { return hn::Neg(LogOfNormal(unit(word))); });
    case Variate::normal:
      return map([](Vec<std::uint32_t> word) SIMRUN_INLINE {
        const Bits upper = hn::ShiftRight<31>(bits_as<std::int32_t>(word));
        const Vec<float> from_end = hn::ConvertTo(Tag<float>(), hn::Xor(bits_as<std::int32_t>(word), upper));
        const Vec<float> size = UpperNormalQuantile(Fma(from_end, splat(0x1p-32F), splat(0x1p-33F)));
        return hn::Xor(size, hn::AndNot(bits_as<float>(upper), splat(-0.0F)));
      });
  }
}

float centred_total(std::span<const float> x, float origin) {
  GroupSum<float> sum;
  for_groups<float>(x.size(), [&](auto at, std::size_t part) SIMRUN_INLINE {
    sum.add(part, at.inside(at.get(x.data()) - splat(origin)));
  });
  return sum.finish();
}

void risks(const float* hazard, std::span<float> out) {
  transform(out.data(), out.size(), [=](auto at) SIMRUN_INLINE { return RiskOfHazard(at.get(hazard)); });
}

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

HWY_EXPORT(inverted);
HWY_EXPORT(centred_total);
HWY_EXPORT(risks);

void invert_shifted(Variate variate, const std::uint32_t* words, std::uint32_t shift, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(inverted)(variate, words, shift, out);
}
float sum_about(std::span<const float> x, float origin) {
  return HWY_DYNAMIC_DISPATCH(centred_total)(x, origin);
}
void risk_of_hazard(const float* hazard, std::span<float> out) { HWY_DYNAMIC_DISPATCH(risks)(hazard, out); }

}  // namespace simrun::simd
#endif
