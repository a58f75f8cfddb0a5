#include "simd/elementwise.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/elementwise.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {

template <class T>
constexpr std::size_t kSpare = 4 * kLanes<T>;

// Reads an array, or a constant from the same place each time, so that one loop serves both.
template <class T>
class Reader {
 public:
  HWY_INLINE Reader(Operand<T> operand, T* spare)
      : values_(operand.values ? operand.values : spare), index_mask_(operand.values ? ~std::size_t{0} : 0) {
    for (std::size_t v = 0; !operand.values && v < kSpare<T>; v += kLanes<T>)
      store(splat(operand.value), spare + v);
  }

  template <class At>
  HWY_INLINE Vec<T> operator()(At at) const {
    at.index &= index_mask_;
    return at.get(values_);
  }

 private:
  const T* values_;
  std::size_t index_mask_;
};

template <class T>
HWY_INLINE bool all_within(const T* x, std::size_t count, T low, T high) {
  auto within = splat(low) == splat(low);
  for_vectors<T>(count, [&](auto at) SIMRUN_INLINE {
    const Vec<T> value = at.get(x) + (splat(high) - at.inside(splat(high)));  // lanes past the end pass
    within = hn::And(within, hn::And(value >= splat(low), value <= splat(high)));
  });
  return hn::AllTrue(Tag<T>(), within);
}

// `fast` for arguments from low to high, and the standard library's `exact` for the rare others.
template <class T, class Function>
HWY_INLINE void map_within(const T* x, T low, T high, Function fast, T (*exact)(T), T* out,
                           std::size_t count) {
  if (all_within(x, count, low, high)) {
    return transform(out, count, [=](auto at) SIMRUN_INLINE { return fast(at.get(x)); });
  }
  for (std::size_t i = 0; i < count; ++i) {
    out[i] = x[i] >= low && x[i] <= high ? hn::GetLane(fast(splat(x[i]))) : exact(x[i]);
  }
}

template <class T>
void unary(const T* x, Unary operation, T* out, std::size_t count) {
  using V = Vec<T>;
  const auto map = [=](auto f) SIMRUN_INLINE {
    transform(out, count, [=](auto at) SIMRUN_INLINE { return f(at.get(x)); });
  };
  switch (operation) {
    case Unary::negate:
      return map([](V v) SIMRUN_INLINE { return hn::Neg(v); });
    case Unary::abs:
      return map([](V v) SIMRUN_INLINE { return hn::Abs(v); });
    case Unary::round:
      return map([](V v) SIMRUN_INLINE { return RoundToEven(v); });
    case Unary::floor:
      return map([](V v) SIMRUN_INLINE {
        const V nearest = RoundToEven(v);
        return hn::IfThenElse(nearest > v, nearest - splat(T{1}), nearest);
      });
    case Unary::sqrt:
      return map([](V v) SIMRUN_INLINE { return hn::Sqrt(v); });
    case Unary::exp:
      return map([](V v) SIMRUN_INLINE { return Exp(v); });
    case Unary::log:
      return map_within<T>(
          x, std::numeric_limits<T>::min(), std::numeric_limits<T>::max(),
          [](V v) SIMRUN_INLINE { return LogOfNormal(v); }, std::log, out, count);
    case Unary::expit:
      return map([](V v) SIMRUN_INLINE { return Expit(v); });
    case Unary::sin:
    case Unary::cos:
      if constexpr (sizeof(T) == 4) {
        const auto sine = [](V v) SIMRUN_INLINE { return Sinusoid<false>(v); };
        const auto cosine = [](V v) SIMRUN_INLINE { return Sinusoid<true>(v); };
        if (operation == Unary::sin)
          return map_within<T>(x, -kLargestAngle, kLargestAngle, sine, std::sin, out, count);
        return map_within<T>(x, -kLargestAngle, kLargestAngle, cosine, std::cos, out, count);
      } else {
        for (std::size_t i = 0; i < count; ++i)
          out[i] = operation == Unary::sin ? std::sin(x[i]) : std::cos(x[i]);
      }
  }
}

template <class T>
void binary(Operand<T> left, Binary operation, Operand<T> right, T* out, std::size_t count) {
  using V = Vec<T>;
  T spare[2][kSpare<T>];
  const Reader<T> read_left(left, spare[0]), read_right(right, spare[1]);
  const auto map = [=](auto f) SIMRUN_INLINE {
    transform(out, count, [=](auto at) SIMRUN_INLINE { return f(read_left(at), read_right(at)); });
  };
  const auto keeping_nan = [=](auto f) SIMRUN_INLINE {
    map([=](V a, V b)
            SIMRUN_INLINE { return hn::IfThenElse(hn::Or(hn::IsNaN(a), hn::IsNaN(b)), a + b, f(a, b)); });
  };
  const auto compare = [=](auto f) SIMRUN_INLINE {
    keeping_nan([=](V a, V b) SIMRUN_INLINE { return hn::IfThenElseZero(f(a, b), splat(T{1})); });
  };
  switch (operation) {
    case Binary::add:
      return map([](V a, V b) SIMRUN_INLINE { return a + b; });
    case Binary::subtract:
      return map([](V a, V b) SIMRUN_INLINE { return a - b; });
    case Binary::multiply:
      return map([](V a, V b) SIMRUN_INLINE { return a * b; });
    case Binary::divide:
      return map([](V a, V b) SIMRUN_INLINE { return a / b; });
    case Binary::min:
      return keeping_nan([](V a, V b) SIMRUN_INLINE { return hn::IfThenElse(a < b, a, b); });
    case Binary::max:
      return keeping_nan([](V a, V b) SIMRUN_INLINE { return hn::IfThenElse(a > b, a, b); });
    case Binary::less:
      return compare([](V a, V b) SIMRUN_INLINE { return a < b; });
    case Binary::less_equal:
      return compare([](V a, V b) SIMRUN_INLINE { return a <= b; });
    case Binary::equal:
      return compare([](V a, V b) SIMRUN_INLINE { return a == b; });
    case Binary::not_equal:
      return compare([](V a, V b) SIMRUN_INLINE { return hn::Not(a == b); });
    case Binary::power:
      for (std::size_t i = 0; i < count; ++i) {
        const T a = left.values ? left.values[i] : left.value;
        const T b = right.values ? right.values[i] : right.value;
        out[i] = std::isnan(a) || std::isnan(b) ? a + b : std::pow(a, b);
      }
  }
}

template <class T, class Function>
HWY_INLINE void ternary(Operand<T> a, Operand<T> b, Operand<T> c, T* out, std::size_t count, Function f) {
  T spare[3][kSpare<T>];
  const Reader<T> read_a(a, spare[0]), read_b(b, spare[1]), read_c(c, spare[2]);
  transform(out, count, [=](auto at) SIMRUN_INLINE { return f(read_a(at), read_b(at), read_c(at)); });
}

template <class T>
void fused(Operand<T> a, Operand<T> b, Operand<T> c, T* out, std::size_t count) {
  ternary(a, b, c, out, count, [](Vec<T> x, Vec<T> y, Vec<T> z) SIMRUN_INLINE { return Fma(x, y, z); });
}

template <class T>
void choose(Operand<T> condition, Operand<T> yes, Operand<T> no, T* out, std::size_t count) {
  ternary(condition, yes, no, out, count, [](Vec<T> test, Vec<T> a, Vec<T> b) SIMRUN_INLINE {
    return hn::IfThenElse(hn::IsNaN(test), test, hn::IfThenElse(test == splat(T{0}), b, a));
  });
}

template <class T>
void combination(T constant, std::span<const Scaled<T>> terms, T* out, std::size_t count) {
  constexpr std::size_t kWidth = 8;  // independent chains of additions
  std::size_t first = 0;
  for (; first + kWidth * kLanes<T> <= count; first += kWidth * kLanes<T>) {
    Vec<T> sums[kWidth];
    SIMRUN_UNROLL
    for (std::size_t v = 0; v < kWidth; ++v) sums[v] = splat(constant);
    for (const Scaled<T>& term : terms) {
      SIMRUN_UNROLL
      for (std::size_t v = 0; v < kWidth; ++v) {
        sums[v] = Fma(splat(term.factor), load(term.values + first + v * kLanes<T>), sums[v]);
      }
    }
    SIMRUN_UNROLL
    for (std::size_t v = 0; v < kWidth; ++v) store(sums[v], out + first + v * kLanes<T>);
  }
  for_vectors<T>(count - first, [=](auto at) SIMRUN_INLINE {
    Vec<T> sum = splat(constant);
    for (const Scaled<T>& term : terms) sum = Fma(splat(term.factor), at.get(term.values + first), sum);
    at.put(sum, out + first);
  });
}

void widen(const float* x, double* out, std::size_t count) {
  const hn::Rebind<float, Tag<double>> narrow_tag;
  std::size_t i = 0;
  for (; i + kLanes<double> <= count; i += kLanes<double>) {
    store(hn::PromoteTo(Tag<double>(), hn::LoadU(narrow_tag, x + i)), out + i);
  }
  for (; i < count; ++i) out[i] = x[i];
}

void narrow(const double* x, float* out, std::size_t count) {
  std::size_t i = 0;
#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128  // those saturate where the others overflow
  const hn::Rebind<float, Tag<double>> narrow_tag;
  for (; i + kLanes<double> <= count; i += kLanes<double>) {
    hn::StoreU(hn::DemoteTo(narrow_tag, load(x + i)), narrow_tag, out + i);
  }
#endif
  for (; i < count; ++i) out[i] = static_cast<float>(x[i]);
}

SIMRUN_BOTH_PRECISIONS(unary)
SIMRUN_BOTH_PRECISIONS(binary)
SIMRUN_BOTH_PRECISIONS(fused)
SIMRUN_BOTH_PRECISIONS(choose)
SIMRUN_BOTH_PRECISIONS(combination)

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

SIMRUN_EXPORT_BOTH(unary);
SIMRUN_EXPORT_BOTH(binary);
SIMRUN_EXPORT_BOTH(fused);
SIMRUN_EXPORT_BOTH(choose);
SIMRUN_EXPORT_BOTH(combination);
HWY_EXPORT(widen);
HWY_EXPORT(narrow);

void apply(Unary operation, const float* x, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(unary_float)(x, operation, out.data(), out.size());
}
void apply(Unary operation, const double* x, std::span<double> out) {
  HWY_DYNAMIC_DISPATCH(unary_double)(x, operation, out.data(), out.size());
}
void apply(Binary operation, Operand<float> a, Operand<float> b, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(binary_float)(a, operation, b, out.data(), out.size());
}
void apply(Binary operation, Operand<double> a, Operand<double> b, std::span<double> out) {
  HWY_DYNAMIC_DISPATCH(binary_double)(a, operation, b, out.data(), out.size());
}
void multiply_add(Operand<float> a, Operand<float> b, Operand<float> c, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(fused_float)(a, b, c, out.data(), out.size());
}
void multiply_add(Operand<double> a, Operand<double> b, Operand<double> c, std::span<double> out) {
  HWY_DYNAMIC_DISPATCH(fused_double)(a, b, c, out.data(), out.size());
}
void select(const float* condition, Operand<float> yes, Operand<float> no, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(choose_float)(condition, yes, no, out.data(), out.size());
}
void select(const double* condition, Operand<double> yes, Operand<double> no, std::span<double> out) {
  HWY_DYNAMIC_DISPATCH(choose_double)(condition, yes, no, out.data(), out.size());
}
void linear_combination(float constant, std::span<const Scaled<float>> terms, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(combination_float)(constant, terms, out.data(), out.size());
}
void linear_combination(double constant, std::span<const Scaled<double>> terms, std::span<double> out) {
  HWY_DYNAMIC_DISPATCH(combination_double)(constant, terms, out.data(), out.size());
}
void convert(const float* x, std::span<double> out) {
  HWY_DYNAMIC_DISPATCH(widen)(x, out.data(), out.size());
}
void convert(const double* x, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(narrow)(x, out.data(), out.size());
}

}  // namespace simrun::simd
#endif
