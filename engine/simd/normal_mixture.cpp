#include "simd/normal_mixture.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/normal_mixture.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {

MixtureValue mixture_at(double point, std::span<const double> weights, const double* means,
                        const double* inverse_sds) {
  GroupSum<double> probability, density;
  for_groups<double>(weights.size(), [&](auto at, std::size_t part) SIMRUN_INLINE {
    const Vec<double> weight = at.get(weights.data());
    const Vec<double> inverse_sd = at.get(inverse_sds);
    const Vec<double> z = (splat(point) - at.get(means)) * inverse_sd;
    // The cap avoids subnormal numbers, which are slow.
    const Vec<double> distance = hn::Min(hn::Abs(z), splat(20.0));
    const Vec<double> height =
        Exp(splat(-0.5) * distance * distance) * splat(std::numbers::inv_sqrtpi / std::numbers::sqrt2);
    // Formula 26.2.17 of Abramowitz and Stegun.
    const Vec<double> t = splat(1.0) / Fma(distance, splat(0.2316419), splat(1.0));
    const Vec<double> tail =
        height * t * polynomial(t, 0.319381530, -0.356563782, 1.781477937, -1.821255978, 1.330274429);
    probability.add_product(part, weight, hn::IfThenElse(z < splat(0.0), tail, splat(1.0) - tail));
    density.add_product(part, weight, height * inverse_sd);
  });
  return {probability.finish(), density.finish()};
}

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

HWY_EXPORT(mixture_at);

MixtureValue normal_mixture(double point, std::span<const double> weights, const double* means,
                            const double* inverse_sds) {
  return HWY_DYNAMIC_DISPATCH(mixture_at)(point, weights, means, inverse_sds);
}

}  // namespace simrun::simd
#endif
