#include "simd/cubics.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/cubics.cpp"
#include <hwy/foreach_target.h>

#include <limits>

#include "simd/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {

constexpr std::size_t kFewPieces = Cubics<float>::kFewPieces;

// A binary search without branches, which random data would mispredict.
template <class T>
HWY_INLINE std::size_t piece_of(const Cubics<T>& cubics, T x) {
  std::size_t piece = 0;
  for (std::size_t size = cubics.pieces; size > 1; size -= size / 2) {
    piece += x >= cubics.origins[piece + size / 2] ? size / 2 : 0;
  }
  return piece;
}

template <class T>
void cubics_by_row(const Cubics<T>& cubics, std::span<const T> x, T* out, std::size_t stride) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    const std::size_t piece = piece_of(cubics, x[i]);
    const T t = x[i] - cubics.origins[piece];
    const T* c = cubics.by_piece.data() + 4 * piece;
    for (std::size_t j = 0; j < cubics.functions; ++j, c += 4 * cubics.pieces) {
      out[j * stride + i] = std::fma(std::fma(std::fma(c[3], t, c[2]), t, c[1]), t, c[0]);
    }
  }
}

#if HWY_TARGET == HWY_AVX2
// Four lanes are too few for a table. So four rows load their pieces' coefficients, and transpose them.
void cubics_by_transposing(const Cubics<double>& cubics, std::span<const double> x, double* out,
                           std::size_t stride) {
  const hn::Half<Tag<double>> pair;
  const std::size_t whole = x.size() / 4 * 4, pieces = cubics.pieces, functions = cubics.functions;
  const double *origins = cubics.origins.data(), *table = cubics.by_piece.data();
  for (std::size_t i = 0; i < whole; i += 4) {
    const Vec<double> value = load(&x[i]);
    Vec<double> origin = splat(origins[0]);
    Vec<std::int64_t> offset = splat(std::int64_t{0});
    for (std::size_t piece = 1; piece < pieces; ++piece) {
      const auto reached = value >= splat(origins[piece]);
      origin = hn::IfThenElse(reached, splat(origins[piece]), origin);
      offset = offset - bits_as<std::int64_t>(hn::VecFromMask(Tag<double>(), reached));
    }
    std::int64_t at[4];
    store(hn::ShiftLeft<2>(offset), at);
    const Vec<double> t = value - origin;
    for (std::size_t j = 0; j < functions; ++j) {
      const auto rows = [&](int first, std::size_t power) SIMRUN_INLINE {
        const double* c = table + 4 * pieces * j + power;
        return hn::Combine(Tag<double>(), hn::LoadU(pair, c + at[first + 2]), hn::LoadU(pair, c + at[first]));
      };
      const Vec<double> even_low = rows(0, 0), odd_low = rows(1, 0), even_high = rows(0, 2),
                        odd_high = rows(1, 2);
      Vec<double> sum = Fma(hn::InterleaveUpper(Tag<double>(), even_high, odd_high), t,
                            hn::InterleaveLower(even_high, odd_high));
      sum = Fma(sum, t, hn::InterleaveUpper(Tag<double>(), even_low, odd_low));
      store(Fma(sum, t, hn::InterleaveLower(even_low, odd_low)), out + j * stride + i);
    }
  }
  cubics_by_row(cubics, x.subspan(whole), out + whole, stride);
}
#endif

template <class T>
using Index = Vec<hwy::MakeSigned<T>>;

// Up to kSize entries held in registers and looked up by permuting them: gathering from memory is far slower.
template <std::size_t kSize, class T, bool kSplit = (kSize > kLanes<T>)>
struct Table {
  HWY_INLINE explicit Table(const T* entries) : low(entries), high(entries + kLanes<T>) {}

  // x86 permutes ignore the index's upper bits.
  HWY_INLINE Vec<T> operator[](Index<T> index) const {
    const auto upper = index > splat(static_cast<hwy::MakeSigned<T>>(kLanes<T> - 1));
    return hn::IfThenElse(hn::RebindMask(Tag<T>(), upper), high[index], low[index]);
  }

  Table<kLanes<T>, T> low;
  Table<kSize - kLanes<T>, T> high;
};

template <std::size_t kSize, class T>
struct Table<kSize, T, false> {
  // In AVX2 a permute within each half of the register takes half as long.
  static constexpr bool kByHalves = HWY_TARGET == HWY_AVX2 && kSize <= 4;

  HWY_INLINE explicit Table(const T* entries)
      : held(kByHalves ? hn::LoadDup128(Tag<T>(), entries) : load(entries)) {}

  HWY_INLINE Vec<T> operator[](Index<T> index) const {
#if HWY_TARGET == HWY_AVX3
    return hn::TableLookupLanes(held, hn::Indices512<T>{index.raw});
#elif HWY_TARGET == HWY_AVX2
    if constexpr (kByHalves) return Vec<T>{_mm256_permutevar_ps(held.raw, index.raw)};
    return hn::TableLookupLanes(held, hn::Indices256<T>{index.raw});
#else
    return hn::TableLookupLanes(held, hn::IndicesFromVec(Tag<T>(), index));
#endif
  }

  Vec<T> held;
};

// Each value's piece, as an integer's bits, and its distance from the piece's origin.
template <std::size_t kSize, class T>
HWY_INLINE void locate(const Cubics<T>& cubics, const T* x, std::size_t count, T* pieces, T* distances) {
  using I = hwy::MakeSigned<T>;
  const T* search = cubics.search.data();
  const Vec<T> first = splat(search[kSize > 8 ? 0 : kFewPieces]);
  const Table<2, T> second(search + kFewPieces);
  const Table<4, T> third(search + 2 * kFewPieces);
  const Table<kSize / 2, T> fourth(search + 3 * kFewPieces);
  transform(pieces, count, [&](auto at) SIMRUN_INLINE {
    const auto deeper = [value = at.get(x)](Index<T> piece, Vec<T> middle) SIMRUN_INLINE {
      return piece + piece - bits_as<I>(hn::VecFromMask(Tag<T>(), value >= middle));
    };
    Index<T> piece = deeper(splat(I{0}), first);
    if constexpr (kSize > 8) piece = deeper(piece, second[piece]);
    piece = deeper(piece, third[piece]);
    return bits_as<T>(deeper(piece, fourth[piece]));
  });
  const Table<kSize, T> origins(cubics.origins.data());
  transform(distances, count,
            [&](auto at) SIMRUN_INLINE { return at.get(x) - origins[bits_as<I>(at.get(pieces))]; });
}

// Several short loops, since each must keep its tables in registers.
template <std::size_t kSize, class T>
void cubics_by_look_up(const Cubics<T>& cubics, std::span<const T> x, T* out, std::size_t stride) {
  constexpr std::size_t kRun = 256;
  HWY_ALIGN_MAX T pieces[kRun], distances[kRun];
  for (std::size_t first = 0; first < x.size(); first += kRun) {
    const std::size_t count = std::min(kRun, x.size() - first);
    locate<kSize>(cubics, &x[first], count, pieces, distances);
    for (std::size_t j = 0; j < cubics.functions; ++j) {
      const T* c = &cubics.by_power[j * 4 * kFewPieces];
      const Table<kSize, T> c0(c), c1(c + kFewPieces), c2(c + 2 * kFewPieces), c3(c + 3 * kFewPieces);
      transform<2>(out + j * stride + first, count, [&](auto at) SIMRUN_INLINE {
        const Index<T> piece = bits_as<hwy::MakeSigned<T>>(at.get(pieces));
        const Vec<T> t = at.get(distances);
        return Fma(Fma(Fma(c3[piece], t, c2[piece]), t, c1[piece]), t, c0[piece]);
      });
    }
  }
}

template <class T>
void cubic_values(const Cubics<T>& cubics, std::span<const T> x, T* out, std::size_t stride) {
  if constexpr (kLanes<T> >= 8) {
    if (cubics.pieces <= 8) return cubics_by_look_up<8>(cubics, x, out, stride);
    if (cubics.pieces <= 12) return cubics_by_look_up<12>(cubics, x, out, stride);
    if (cubics.pieces <= kFewPieces) return cubics_by_look_up<kFewPieces>(cubics, x, out, stride);
  }
#if HWY_TARGET == HWY_AVX2
  if constexpr (sizeof(T) == 8) return cubics_by_transposing(cubics, x, out, stride);
#endif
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
      by_power(functions * 4 * width),
      by_piece(functions * 4 * pieces) {
  origins[0] = static_cast<Real>(breaks[0]);
  std::copy(breaks.begin(), breaks.end(), origins.begin() + 1);
  for (std::size_t depth = 0, span = kFewPieces; depth < 4; ++depth, span /= 2) {
    for (std::size_t i = 0; i * span < kFewPieces; ++i)
      search[depth * kFewPieces + i] = origins[i * span + span / 2];
  }
  for (std::size_t j = 0; j < functions; ++j) {
    for (std::size_t piece = 0; piece < pieces; ++piece) {
      for (std::size_t power = 0; power < 4; ++power) {
        by_power[(j * 4 + power) * width + piece] = by_piece[(j * pieces + piece) * 4 + power] =
            static_cast<Real>(coefficients[j * pieces + piece][power]);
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
