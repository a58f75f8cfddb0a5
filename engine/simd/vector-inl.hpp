// Building blocks of the kernels, compiled once for each instruction set. Kernels give the same bits
// on every set: they fuse only through Fma, and sum in kGroup lanes whatever the vector width.
#if defined(SIMRUN_SIMD_VECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SIMRUN_SIMD_VECTOR_INL
#undef SIMRUN_SIMD_VECTOR_INL
#else
#define SIMRUN_SIMD_VECTOR_INL
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <cmath>
#include <cstddef>

// Arrays of vectors stay in registers only when their loops are unrolled in full.
#define SIMRUN_UNROLL _Pragma("GCC unroll 16")
#define SIMRUN_INLINE HWY_ATTR __attribute__((always_inline))

// Highway dispatches on plain names, so a kernel template gets NAME_float and NAME_double.
#define SIMRUN_BOTH_PRECISIONS(name)          \
  constexpr auto& name##_float = name<float>; \
  constexpr auto& name##_double = name<double>;
#define SIMRUN_EXPORT_BOTH(name) \
  HWY_EXPORT(name##_float);      \
  HWY_EXPORT(name##_double)

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class T>
using Tag = hn::ScalableTag<T>;
template <class T>
using Vec = hn::Vec<Tag<T>>;
template <class T>
inline constexpr std::size_t kLanes = hn::MaxLanes(Tag<T>());
template <class T>
inline constexpr std::size_t kGroup = 64 / sizeof(T);
// The vectors that make up one group.
template <class T>
inline constexpr std::size_t kParts = kGroup<T> / kLanes<T>;

template <class T>
HWY_INLINE Vec<T> splat(T value) {
  return hn::Set(Tag<T>(), value);
}

template <class T>
HWY_INLINE Vec<T> load(const T* from) {
  return hn::LoadU(Tag<T>(), from);
}

template <class T>
HWY_INLINE void store(Vec<T> value, T* to) {
  hn::StoreU(value, Tag<T>(), to);
}

template <class T, class V>
HWY_INLINE Vec<T> bits_as(V value) {
  return hn::BitCast(Tag<T>(), value);
}

// a * b + c with one rounding, also where Highway's MulAdd would round twice.
template <class V>
HWY_INLINE V Fma(V a, V b, V c) {
#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128
  using T = hn::TFromV<V>;
  T x[kLanes<T>], y[kLanes<T>], z[kLanes<T>];
  store(a, x);
  store(b, y);
  store(c, z);
  for (std::size_t i = 0; i < kLanes<T>; ++i) x[i] = std::fma(x[i], y[i], z[i]);
  return load(x);
#else
  return hn::MulAdd(a, b, c);
#endif
}

// The lanes' sum by repeated halving, the order that every vector width can follow.
template <class D>
HWY_INLINE hn::TFromD<D> halving_sum(D, hn::Vec<D> value) {
#if HWY_TARGET != HWY_SCALAR
  if constexpr (hn::MaxLanes(D()) > 1) {
    const hn::Half<D> half;
    return halving_sum(half, hn::Add(hn::LowerHalf(half, value), hn::UpperHalf(half, value)));
  }
#endif
  return hn::GetLane(value);
}

// The sum over a group's kParts vectors, which it overwrites.
template <class T>
HWY_INLINE T group_sum(Vec<T>* parts) {
  SIMRUN_UNROLL
  for (std::size_t i = kParts<T> - 1, half = kParts<T> / 2; i > 0; --i) {
    if (i < half) half /= 2;
    parts[i - half] = parts[i - half] + parts[i];
  }
  return halving_sum(Tag<T>(), parts[0]);
}

// A position in arrays at which a whole vector fits.
template <class T>
struct Whole {
  std::size_t index;
  std::size_t offset = 0;  // a constant, kept apart so that it costs no instruction

  HWY_INLINE Vec<T> get(const T* array) const { return load(array + index + offset); }
  HWY_INLINE void put(Vec<T> value, T* array) const { store(value, array + index + offset); }
  HWY_INLINE Vec<T> inside(Vec<T> value) const { return value; }
};

// The last `count` values of arrays. Lanes past them read as zero and are never written.
template <class T>
struct Tail {
  std::size_t index;
  std::size_t count;

#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
  HWY_INLINE Vec<T> get(const T* array) const {
    return hn::MaskedLoad(hn::FirstN(Tag<T>(), count), Tag<T>(), array + index);
  }
  HWY_INLINE void put(Vec<T> value, T* array) const {
    hn::BlendedStore(value, hn::FirstN(Tag<T>(), count), Tag<T>(), array + index);
  }
#else
  HWY_INLINE Vec<T> get(const T* array) const {
    T lanes[kLanes<T>] = {};
    std::copy_n(array + index, std::min(count, kLanes<T>), lanes);
    return load(lanes);
  }
  HWY_INLINE void put(Vec<T> value, T* array) const {
    T lanes[kLanes<T>];
    store(value, lanes);
    std::copy_n(lanes, std::min(count, kLanes<T>), array + index);
  }
#endif
  HWY_INLINE Vec<T> inside(Vec<T> value) const {
    return hn::IfThenElseZero(hn::FirstN(Tag<T>(), count), value);
  }
};

// Calls body(Whole) for each whole vector of `count` values, then body(Tail) for the rest.
template <class T, class Body>
HWY_INLINE void for_vectors(std::size_t count, const Body& body) {
  std::size_t i = 0;
  for (; i + kLanes<T> <= count; i += kLanes<T>) body(Whole<T>{i});
  if constexpr (kLanes < T >> 1) {
    if (i < count) body(Tail<T>{i, count - i});
  }
}

// out = f(position), several vectors at a time. One vector's operations form a chain that is longer
// than the processor looks ahead, so the compiler must be given others to interleave with it.
template <std::size_t kAtOnce = 4, class T, class Function>
HWY_INLINE void transform(T* out, std::size_t count, const Function& f) {
  constexpr std::size_t kStep = kAtOnce * kLanes<T>;
  std::size_t first = 0;
  for (; kLanes < T >> 1 && first + kStep <= count; first += kStep) {
    Vec<T> results[kAtOnce];
    SIMRUN_UNROLL
    for (std::size_t v = 0; v < kAtOnce; ++v) results[v] = f(Whole<T>{first, v * kLanes<T>});
    SIMRUN_UNROLL
    for (std::size_t v = 0; v < kAtOnce; ++v) store(results[v], out + first + v * kLanes<T>);
  }
  for (; first < count; first += kLanes<T>) {
    const Tail<T> at{first, std::min(count - first, kLanes<T>)};
    at.put(f(at), out);
  }
}

// As for_vectors, for sums: body(position, part) also learns which part of a group it has.
template <class T, class Body>
HWY_INLINE void for_groups(std::size_t count, const Body& body) {
  std::size_t i = 0;
  for (; i + kGroup<T> <= count; i += kGroup<T>) {
    SIMRUN_UNROLL
    for (std::size_t part = 0; part < kParts<T>; ++part) body(Whole<T>{i + part * kLanes<T>}, part);
  }
  SIMRUN_UNROLL
  for (std::size_t part = 0; part < kParts<T>; ++part, i += kLanes<T>) {
    if (i < count) body(Tail<T>{i, std::min(count - i, kLanes<T>)}, part);
  }
}

// A running sum over the lanes of a group.
template <class T>
struct GroupSum {
  HWY_INLINE GroupSum() {
    SIMRUN_UNROLL
    for (std::size_t part = 0; part < kParts<T>; ++part) parts[part] = splat(T{0});
  }
  HWY_INLINE void add(std::size_t part, Vec<T> value) { parts[part] = parts[part] + value; }
  HWY_INLINE void add_product(std::size_t part, Vec<T> a, Vec<T> b) { parts[part] = Fma(a, b, parts[part]); }
  HWY_INLINE T finish() { return group_sum<T>(parts); }

  Vec<T> parts[kParts<T>];
};

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
