#include "simd/trees.hpp"

#include <bit>
#include <cstring>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/trees.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "simd/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {

using Word = std::uint16_t;
using Planes = std::array<RowSet, 16>;

// One of the four stages that transpose 16 by 16 bits, in all lanes at once (Warren 2012, Hacker's Delight).
template <int kShift>
HWY_INLINE void swap_bit_blocks(Vec<Word>* planes, Word low_bits) {
  SIMRUN_UNROLL
  for (int low = 0; low < 16; ++low) {
    if ((low & kShift) != 0) continue;
    const Vec<Word> moved = (hn::ShiftRight<kShift>(planes[low]) ^ planes[low + kShift]) & splat(low_bits);
    planes[low + kShift] = planes[low + kShift] ^ moved;
    planes[low] = planes[low] ^ hn::ShiftLeft<kShift>(moved);
  }
}

HWY_INLINE void spell_codes(const Planes& planes, Word* codes) {
  for (std::size_t word = 0; word < RowSet::kWords; word += kLanes<Word>) {
    Vec<Word> held[16];
    SIMRUN_UNROLL
    for (std::size_t plane = 0; plane < 16; ++plane) held[plane] = load(&planes[plane].words[word]);
    swap_bit_blocks<8>(held, 0x00FF);
    swap_bit_blocks<4>(held, 0x0F0F);
    swap_bit_blocks<2>(held, 0x3333);
    swap_bit_blocks<1>(held, 0x5555);
    SIMRUN_UNROLL
    for (std::size_t bit = 0; bit < 16; ++bit) store(held[bit], codes + bit * RowSet::kWords + word);
  }
}

void leaf_values(std::span<const Split> splits, const RowSet* passing, const float* values, float* sums,
                 RowSet* from_leaf) {
  from_leaf[0].words.fill(0xFFFF);
  from_leaf[splits.size() + 1] = {};
  Planes planes;
  for (const Split split : splits) {
    const Word *first = from_leaf[split.first].words.data(), *end = from_leaf[split.end].words.data();
    const Word* test = passing[split.test].words.data();
    Word *middle = from_leaf[split.middle].words.data(),
         *plane = planes[std::countr_zero(split.middle)].words.data();
    SIMRUN_UNROLL
    for (std::size_t word = 0; word < RowSet::kWords; word += kLanes<Word>) {
      const Vec<Word> rows = load(end + word) | (load(first + word) & load(test + word));
      store(rows, middle + word);
      store(load(plane + word) ^ rows, plane + word);
    }
  }
  HWY_ALIGN_MAX Word codes[kBlock];
  spell_codes(planes, codes);
  SIMRUN_UNROLL
  for (std::size_t row = 0; row < kBlock; ++row) sums[row] += values[codes[row]];
}

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

HWY_EXPORT(leaf_values);

void add_leaf_values(std::span<const Split> splits, const RowSet* passing, const float* values, float* sums) {
  thread_local std::vector<RowSet> from_leaf;
  if (from_leaf.size() < splits.size() + 2) from_leaf.resize(splits.size() + 2);
  HWY_DYNAMIC_DISPATCH(leaf_values)(splits, passing, values, sums, from_leaf.data());
}

}  // namespace simrun::simd
#endif
