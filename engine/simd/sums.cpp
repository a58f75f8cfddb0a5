#include "simd/sums.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/sums.cpp"
#include <hwy/foreach_target.h>

#include "core/numbers.hpp"
#include "simd/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {

double total(std::span<const double> x) {
  GroupSum<double> sum;
  for_groups<double>(x.size(),
                     [&](auto at, std::size_t part) SIMRUN_INLINE { sum.add(part, at.get(x.data())); });
  return sum.finish();
}

double inner_product(std::span<const double> x, const double* y) {
  GroupSum<double> sum;
  for_groups<double>(x.size(), [&](auto at, std::size_t part)
                                   SIMRUN_INLINE { sum.add_product(part, at.get(x.data()), at.get(y)); });
  return sum.finish();
}

Range extremes(std::span<const double> x) {
  const Vec<double> first = splat(x[0]);
  // Several chains, since each step waits for the one before.
  Vec<double> low[kParts<double>], high[kParts<double>];
  for (std::size_t part = 0; part < kParts<double>; ++part) low[part] = high[part] = first;
  GroupSum<double> flaw;
  for_groups<double>(x.size(), [&](auto at, std::size_t part) SIMRUN_INLINE {
    const Vec<double> value = hn::IfThenElse(at.inside(splat(1.0)) == splat(1.0), at.get(x.data()), first);
    low[part] = hn::Min(low[part], value);
    high[part] = hn::Max(high[part], value);
    flaw.add(part, value * splat(0.0));  // NaN unless the value is finite
  });
  if (std::isnan(flaw.finish())) return {kNaN, kNaN};
  for (std::size_t part = 1; part < kParts<double>; ++part) {
    low[0] = hn::Min(low[0], low[part]);
    high[0] = hn::Max(high[0], high[part]);
  }
  return {hn::GetLane(hn::MinOfLanes(Tag<double>(), low[0])),
          hn::GetLane(hn::MaxOfLanes(Tag<double>(), high[0]))};
}

// keep(value, position) zeroes the lanes that do not count.
template <class T, class Keep>
HWY_INLINE void pair_sums(std::span<const T> g, const T* y, PairSums& sums, const Keep& keep) {
  const Vec<T> origin_g = splat(static_cast<T>(sums.origin_g)),
               origin_y = splat(static_cast<T>(sums.origin_y));
  GroupSum<T> sum_g, sum_y, sum_gg, sum_yy, sum_gy;
  for_groups<T>(g.size(), [&](auto at, std::size_t part) SIMRUN_INLINE {
    const Vec<T> a = keep(at.get(g.data()) - origin_g, at), b = keep(at.get(y) - origin_y, at);
    sum_g.add(part, a);
    sum_y.add(part, b);
    sum_gg.add_product(part, a, a);
    sum_yy.add_product(part, b, b);
    sum_gy.add_product(part, a, b);
  });
  sums.g += sum_g.finish();
  sums.y += sum_y.finish();
  sums.gg += sum_gg.finish();
  sums.yy += sum_yy.finish();
  sums.gy += sum_gy.finish();
}

void all_pairs(std::span<const float> g, const float* y, PairSums& sums) {
  pair_sums(g, y, sums, [](Vec<float> value, auto at) SIMRUN_INLINE { return at.inside(value); });
  sums.count += static_cast<double>(g.size());
}

void group_pairs(std::span<const double> g, const double* y, const double* group, double level,
                 PairSums& sums) {
  const auto keep = [=](Vec<double> value, auto at) SIMRUN_INLINE {
    return at.inside(hn::IfThenElseZero(at.get(group) == splat(level), value));
  };
  pair_sums(g, y, sums, keep);
  Vec<double> count = splat(0.0);
  for_vectors<double>(g.size(), [&](auto at) SIMRUN_INLINE { count = count + keep(splat(1.0), at); });
  sums.count += halving_sum(Tag<double>(), count);
}

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

HWY_EXPORT(total);
HWY_EXPORT(inner_product);
HWY_EXPORT(extremes);
HWY_EXPORT(all_pairs);
HWY_EXPORT(group_pairs);

double sum(std::span<const double> x) { return HWY_DYNAMIC_DISPATCH(total)(x); }
double dot(std::span<const double> x, const double* y) { return HWY_DYNAMIC_DISPATCH(inner_product)(x, y); }
Range range(std::span<const double> x) { return HWY_DYNAMIC_DISPATCH(extremes)(x); }
void add_pairs(std::span<const float> g, const float* y, PairSums& sums) {
  HWY_DYNAMIC_DISPATCH(all_pairs)(g, y, sums);
}
void add_pairs(std::span<const double> g, const double* y, const double* group, double level,
               PairSums& sums) {
  HWY_DYNAMIC_DISPATCH(group_pairs)(g, y, group, level, sums);
}

}  // namespace simrun::simd
#endif
