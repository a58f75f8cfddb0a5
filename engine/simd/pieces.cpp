#include "simd/pieces.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/pieces.cpp"
#include <hwy/foreach_target.h>

#include "simd/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {

void reached_counts(std::span<const double> breaks, std::span<const double> x, std::uint32_t* out) {
  constexpr std::size_t kMostCompared = 32, kAtOnce = 4, kStep = kAtOnce * kLanes<double>;
  const hn::Rebind<std::int32_t, Tag<double>> narrow;
  std::size_t i = 0;
  for (; breaks.size() <= kMostCompared && i + kStep <= x.size(); i += kStep) {
    Vec<double> counts[kAtOnce];
    SIMRUN_UNROLL
    for (Vec<double>& count : counts) count = splat(0.0);
    for (const double edge : breaks) {
      SIMRUN_UNROLL
      for (std::size_t v = 0; v < kAtOnce; ++v)
        counts[v] =
            counts[v] + hn::IfThenElseZero(load(&x[i + v * kLanes<double>]) >= splat(edge), splat(1.0));
    }
    SIMRUN_UNROLL
    for (std::size_t v = 0; v < kAtOnce; ++v) {
      hn::StoreU(hn::DemoteTo(narrow, counts[v]), narrow,
                 reinterpret_cast<std::int32_t*>(out + i + v * kLanes<double>));
    }
  }
  for (; i < x.size(); ++i)
    out[i] =
        static_cast<std::uint32_t>(std::upper_bound(breaks.begin(), breaks.end(), x[i]) - breaks.begin());
}

void expansion(std::span<const std::array<double, 4>> cubics, double origin, Tile<double> out) {
  // Backwards, since the first column is the input.
  for (std::size_t j = cubics.size(); j-- > 0;) {
    const std::array<double, 4> c = cubics[j];
    transform(out.column(j).data(), out.rows, [&](auto at) SIMRUN_INLINE {
      const Vec<double> t = at.get(out.data) - splat(origin);
      return Fma(Fma(Fma(splat(c[3]), t, splat(c[2])), t, splat(c[1])), t, splat(c[0]));
    });
  }
}

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

HWY_EXPORT(reached_counts);
HWY_EXPORT(expansion);

void count_reached(std::span<const double> breaks, std::span<const double> x, std::uint32_t* out) {
  HWY_DYNAMIC_DISPATCH(reached_counts)(breaks, x, out);
}
void expand_in_place(std::span<const std::array<double, 4>> cubics, double origin, Tile<double> out) {
  HWY_DYNAMIC_DISPATCH(expansion)(cubics, origin, out);
}

}  // namespace simrun::simd
#endif
