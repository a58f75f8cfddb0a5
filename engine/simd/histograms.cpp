#include "simd/histograms.hpp"

#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/histograms.cpp"
#include <hwy/foreach_target.h>

#include "simd/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {

static_assert(std::endian::native == std::endian::little, "PlainSums is read as its count and then its pull");

// The sums of as many columns as a vector has lanes.
struct SideSums {
  Vec<std::int32_t> rows, pull, weight;
};

HWY_INLINE void add_bin(const PlainSums* bin, SideSums& side) {
#if HWY_TARGET == HWY_SCALAR
  const Vec<std::int32_t> rows = splat(bin->rows()), pull = splat(bin->pull());
#else
  Vec<std::int32_t> rows, pull;
  hn::LoadInterleaved2(Tag<std::int32_t>(), reinterpret_cast<const std::int32_t*>(bin), rows, pull);
#endif
  side = {side.rows + rows, side.pull + pull, side.rows + rows};
}

HWY_INLINE void add_bin(const WeightedSums* bin, SideSums& side) {
  Vec<std::int32_t> rows, pull, weight, spare;
  hn::LoadInterleaved4(Tag<std::int32_t>(), reinterpret_cast<const std::int32_t*>(bin), rows, pull, weight,
                       spare);
  side = {side.rows + rows, side.pull + pull, side.weight + weight};
}

template <class Sums>
void scan_cuts(const PanelHistogram<Sums>& histogram, std::size_t columns, Sums total, CutRule rule,
               PanelCuts& best) {
  const auto real = [](Vec<std::int32_t> sum) SIMRUN_INLINE { return hn::ConvertTo(Tag<float>(), sum); };
  const Vec<std::int32_t> zero = splat(0), too_few = splat(rule.min_rows - 1),
                          too_many = splat(total.rows() - rule.min_rows + 1);
  const Vec<std::int32_t> all_pull = splat(total.pull()), all_weight = splat(total.weight());
  const Vec<float> ridge = splat(rule.ridge);
  for (std::size_t column = 0; column < columns; column += kLanes<float>) {
    // In two loops, since one would be a longer chain than the processor looks ahead.
    Vec<float> above[kBins - 1], below[kBins - 1];
    SideSums left = {zero, zero, zero};
    for (std::size_t bin = 0; bin + 1 < kBins; ++bin) {
      add_bin(&histogram.sums[bin * kPanel + column], left);
      const Vec<float> left_pull = real(left.pull), right_pull = real(all_pull - left.pull);
      const Vec<float> left_weight = real(left.weight) + ridge,
                       right_weight = real(all_weight - left.weight) + ridge;
      const auto allowed = hn::RebindMask(Tag<float>(), hn::And(left.rows > too_few, left.rows < too_many));
      // Over a common denominator, since a division costs as much as all the rest.
      above[bin] = left_pull * left_pull * right_weight + right_pull * right_pull * left_weight;
      below[bin] = hn::IfThenElse(allowed, left_weight * right_weight, splat(HUGE_VALF));
    }
    Vec<float> highest = splat(0.0F);
    Vec<std::int32_t> best_bin = zero, this_bin = zero;
    for (std::size_t bin = 0; bin + 1 < kBins; ++bin, this_bin = this_bin + splat(1)) {
      const Vec<float> score = above[bin] / below[bin];
      best_bin = hn::Max(best_bin,
                         hn::IfThenElseZero(hn::RebindMask(Tag<std::int32_t>(), score > highest), this_bin));
      highest = hn::Max(highest, score);
    }
    store(highest, &best.scores[column]);
    store(best_bin, &best.bins[column]);
  }
}

// No field borrows from its neighbour, since a part's count is at most the whole's.
void subtract_fields(const std::int32_t* part, std::span<std::int32_t> whole) {
  transform(whole.data(), whole.size(),
            [&](auto at) SIMRUN_INLINE { return at.get(whole.data()) - at.get(part); });
}

constexpr auto& scan_plain_cuts = scan_cuts<PlainSums>;
constexpr auto& scan_weighted_cuts = scan_cuts<WeightedSums>;

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

HWY_EXPORT(scan_plain_cuts);
HWY_EXPORT(scan_weighted_cuts);
HWY_EXPORT(subtract_fields);

template <class Sums>
void subtract(const PanelHistogram<Sums>& part, PanelHistogram<Sums>& whole) {
  HWY_DYNAMIC_DISPATCH(subtract_fields)
  (reinterpret_cast<const std::int32_t*>(&part),
   {reinterpret_cast<std::int32_t*>(&whole), sizeof whole / sizeof(std::int32_t)});
}
template void subtract(const PanelHistogram<PlainSums>&, PanelHistogram<PlainSums>&);
template void subtract(const PanelHistogram<WeightedSums>&, PanelHistogram<WeightedSums>&);

void best_cuts(const PanelHistogram<PlainSums>& histogram, std::size_t columns, PlainSums total, CutRule rule,
               PanelCuts& best) {
  HWY_DYNAMIC_DISPATCH(scan_plain_cuts)(histogram, columns, total, rule, best);
}
void best_cuts(const PanelHistogram<WeightedSums>& histogram, std::size_t columns, WeightedSums total,
               CutRule rule, PanelCuts& best) {
  HWY_DYNAMIC_DISPATCH(scan_weighted_cuts)(histogram, columns, total, rule, best);
}

}  // namespace simrun::simd
#endif
