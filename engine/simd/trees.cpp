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

HWY_INLINE void transpose_bits(Vec<Word>* held) {
  swap_bit_blocks<8>(held, 0x00FF);
  swap_bit_blocks<4>(held, 0x0F0F);
  swap_bit_blocks<2>(held, 0x3333);
  swap_bit_blocks<1>(held, 0x5555);
}

// First the eighth of the bins that a value lies in, and then its place there, by cuts held in registers.
template <class T>
void search_bins(const std::array<T, kBins>& cuts, std::span<const T> values, BlockBins& bins) {
  constexpr std::size_t kEighth = 8;
  std::size_t row = 0;
  if constexpr (kLanes<T> >= kEighth) {
    using I = hwy::MakeSigned<T>;
    T in_eighth[kEighth - 1][kLanes<T>] = {};
    for (std::size_t k = 0; k + 1 < kEighth; ++k) {
      for (std::size_t eighth = 0; eighth < kEighth; ++eighth)
        in_eighth[k][eighth] = cuts[eighth * kEighth + k];
    }
    for (; row + kLanes<T> <= values.size(); row += kLanes<T>) {
      const auto count = [value = load(&values[row])](Vec<I> below, Vec<T> cut) SIMRUN_INLINE {
        return below - bits_as<I>(hn::VecFromMask(Tag<T>(), cut < value));
      };
      Vec<I> bin = splat(I{0});
      SIMRUN_UNROLL
      for (std::size_t k = 1; k < kEighth; ++k) bin = count(bin, splat(cuts[k * kEighth - 1]));
      const auto eighth = hn::IndicesFromVec(Tag<T>(), bin);
      bin = hn::ShiftLeft<3>(bin);
      SIMRUN_UNROLL
      for (const T* of_place : in_eighth) bin = count(bin, hn::TableLookupLanes(load(of_place), eighth));
      const hn::Rebind<Word, Tag<T>> words;
      hn::StoreU(hn::DemoteTo(words, bin), words, &bins[row]);
    }
  }
  for (; row < values.size(); ++row) bins[row] = bin_of(cuts, values[row]);
}

constexpr auto& search_float_bins = search_bins<float>;

// Compares the bins with all cuts a bit at a time, from the lowest: each bit doubles the sets that are known.
void passing_sets(const BlockBins& bins, RowSet* passing) {
  for (std::size_t word = 0; word < RowSet::kWords; word += kLanes<Word>) {
    Vec<Word> planes[16];
    SIMRUN_UNROLL
    for (std::size_t bit = 0; bit < 16; ++bit) planes[bit] = load(&bins[bit * RowSet::kWords + word]);
    transpose_bits(planes);
    store(splat(Word{0}), &passing[0].words[word]);
    SIMRUN_UNROLL
    for (int bit = 0; bit < std::countr_zero(kBins); ++bit) {
      const std::size_t known = std::size_t{1} << bit;
      for (std::size_t cut = 0; cut < known; ++cut) {
        const Vec<Word> by_lower_bits = load(&passing[cut].words[word]);
        store(planes[bit] | by_lower_bits, &passing[cut].words[word]);
        store(planes[bit] & by_lower_bits, &passing[known + cut].words[word]);
      }
    }
  }
}

HWY_INLINE void spell_codes(const Planes& planes, Word* codes) {
  for (std::size_t word = 0; word < RowSet::kWords; word += kLanes<Word>) {
    Vec<Word> held[16];
    SIMRUN_UNROLL
    for (std::size_t plane = 0; plane < 16; ++plane) held[plane] = load(&planes[plane].words[word]);
    transpose_bits(held);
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
  if (1 < kLanes<float> && splits.size() < kLanes<float>) {  // one register holds all the leaves
    const Vec<float> leaves = Tail<float>{0, std::bit_ceil(splits.size() + 1)}.get(values);
    const hn::Rebind<Word, Tag<float>> words;
    SIMRUN_UNROLL
    for (std::size_t row = 0; row < kBlock; row += kLanes<float>) {
      const auto code = hn::PromoteTo(Tag<std::int32_t>(), hn::LoadU(words, codes + row));
      store(load(sums + row) + hn::TableLookupLanes(leaves, hn::IndicesFromVec(Tag<float>(), code)),
            sums + row);
    }
    return;
  }
  SIMRUN_UNROLL
  for (std::size_t row = 0; row < kBlock; ++row) sums[row] += values[codes[row]];
}

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

HWY_EXPORT(search_float_bins);
HWY_EXPORT(passing_sets);
HWY_EXPORT(leaf_values);

void find_bins(const std::array<float, kBins>& cuts, std::span<const float> values, BlockBins& bins) {
  HWY_DYNAMIC_DISPATCH(search_float_bins)(cuts, values, bins);
}

void find_passing(const BlockBins& bins, RowSet* passing) {
  HWY_DYNAMIC_DISPATCH(passing_sets)(bins, passing);
}

void add_leaf_values(std::span<const Split> splits, const RowSet* passing, const float* values, float* sums) {
  thread_local std::vector<RowSet> from_leaf;
  if (from_leaf.size() < splits.size() + 2) from_leaf.resize(splits.size() + 2);
  HWY_DYNAMIC_DISPATCH(leaf_values)(splits, passing, values, sums, from_leaf.data());
}

}  // namespace simrun::simd
#endif
