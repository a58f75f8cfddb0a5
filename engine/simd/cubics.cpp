#include "simd/cubics.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/cubics.cpp"
#include <hwy/foreach_target.h>

#include <limits>

#include "simd/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {

constexpr std::size_t kFewPieces = Cubics<float>::kFewPieces;

template <class T>
void cubics_by_row(const Cubics<T>& cubics, std::span<const T> x, T* out, std::size_t stride) {
  const std::size_t width = cubics.width;
  for (std::size_t i = 0; i < x.size(); ++i) {
    // A binary search without branches, which random data would mispredict.
    std::size_t piece = 0;
    for (std::size_t size = cubics.pieces; size > 1; size -= size / 2) {
      piece += x[i] >= cubics.origins[piece + size / 2] ? size / 2 : 0;
    }
    const T t = x[i] - cubics.origins[piece];
    const T* c = cubics.tables.data() + piece;
    for (std::size_t j = 0; j < cubics.functions; ++j, c += 4 * width) {
      out[j * stride + i] = std::fma(std::fma(std::fma(c[3 * width], t, c[2 * width]), t, c[width]), t, c[0]);
    }
  }
}

template <class T>
using Index = Vec<hwy::MakeSigned<T>>;

// table[index] for indices below kSize, by permuting registers: gathering from memory is far slower.
template <std::size_t kSize, class T>
HWY_INLINE Vec<T> look_up(const T* table, Index<T> index) {
  const auto within = [=](const T* part) SIMRUN_INLINE {
#if HWY_TARGET == HWY_AVX3
    return hn::TableLookupLanes(load(part), hn::Indices512<T>{index.raw});
#elif HWY_TARGET == HWY_AVX2
    return hn::TableLookupLanes(load(part), hn::Indices256<T>{index.raw});
#else
    return hn::GatherIndex(Tag<T>(), part, index);
#endif
  };
  if constexpr (kSize <= kLanes<T>) {
    return within(table);
  } else {
    // x86 permutes ignore the index's upper bits.
    const auto upper =
        hn::RebindMask(Tag<T>(), index > splat(static_cast<hwy::MakeSigned<T>>(kLanes<T> - 1)));
    return hn::IfThenElse(upper, within(table + kLanes<T>), within(table));
  }
}

template <std::size_t kSize, class T>
HWY_INLINE Index<T> find_piece(const Cubics<T>& cubics, Vec<T> x) {
  using I = hwy::MakeSigned<T>;
  constexpr std::size_t kFirstDepth = kSize == kFewPieces ? 0 : 1;
  Index<T> piece = splat(I{0});
  SIMRUN_UNROLL
  for (std::size_t depth = kFirstDepth; depth < 4; ++depth) {
    const T* breaks = &cubics.search[depth * kFewPieces];
    const Vec<T> middle = depth == kFirstDepth ? splat(breaks[0]) : look_up<kFewPieces / 2>(breaks, piece);
    piece = piece + piece - bits_as<I>(hn::VecFromMask(Tag<T>(), x >= middle));
  }
  return piece;
}

template <std::size_t kSize, class T>
HWY_INLINE void cubics_by_vector(const Cubics<T>& cubics, std::span<const T> x, T* out, std::size_t stride) {
  const T* origins = cubics.origins.data();
  const T* tables = cubics.tables.data();
  const auto run = [&](std::size_t functions) SIMRUN_INLINE {
    for_vectors<T>(x.size(), [&](auto at) SIMRUN_INLINE {
      const Index<T> piece = find_piece<kSize>(cubics, at.get(x.data()));
      const Vec<T> t = at.get(x.data()) - look_up<kSize>(origins, piece);
      for (std::size_t j = 0; j < functions; ++j) {
        const T* c = tables + j * 4 * kFewPieces;
        Vec<T> value = look_up<kSize>(c + 3 * kFewPieces, piece);
        SIMRUN_UNROLL
        for (int power = 2; power >= 0; --power)
          value = Fma(value, t, look_up<kSize>(c + power * kFewPieces, piece));
        at.put(value, out + j * stride);
      }
    });
  };
  cubics.functions == 1 ? run(1) : run(cubics.functions);  // prediction gets a loop of its own
}

template <class T>
void cubic_values(const Cubics<T>& cubics, std::span<const T> x, T* out, std::size_t stride) {
  if constexpr (kLanes<T> >= kFewPieces / 2) {
    if (cubics.pieces <= kFewPieces / 2) return cubics_by_vector<kFewPieces / 2>(cubics, x, out, stride);
    if (cubics.pieces <= kFewPieces) return cubics_by_vector<kFewPieces>(cubics, x, out, stride);
  }
  cubics_by_row(cubics, x, out, stride);
}

SIMRUN_BOTH_PRECISIONS(cubic_values)

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

template <class Real>
Cubics<Real>::Cubics(std::span<const double> breaks, std::span<const std::array<double, 4>> coefficients)
    : pieces(breaks.size() + 1),
      functions(coefficients.size() / pieces),
      width(std::max(pieces, kFewPieces)),
      origins(width, std::numeric_limits<Real>::quiet_NaN()),
      tables(functions * 4 * width) {
  origins[0] = static_cast<Real>(breaks[0]);
  std::copy(breaks.begin(), breaks.end(), origins.begin() + 1);
  for (std::size_t depth = 0, span = kFewPieces; depth < 4; ++depth, span /= 2) {
    for (std::size_t i = 0; i * span < kFewPieces; ++i)
      search[depth * kFewPieces + i] = origins[i * span + span / 2];
  }
  for (std::size_t j = 0; j < functions; ++j) {
    for (std::size_t piece = 0; piece < pieces; ++piece) {
      for (std::size_t power = 0; power < 4; ++power) {
        tables[(j * 4 + power) * width + piece] = static_cast<Real>(coefficients[j * pieces + piece][power]);
      }
    }
  }
}

template struct Cubics<float>;
template struct Cubics<double>;

SIMRUN_EXPORT_BOTH(cubic_values);

void evaluate(const Cubics<float>& cubics, std::span<const float> x, float* out, std::size_t stride) {
  HWY_DYNAMIC_DISPATCH(cubic_values_float)(cubics, x, out, stride);
}
void evaluate(const Cubics<double>& cubics, std::span<const double> x, double* out, std::size_t stride) {
  HWY_DYNAMIC_DISPATCH(cubic_values_double)(cubics, x, out, stride);
}

}  // namespace simrun::simd
#endif
