#include "simd/matrix.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/matrix.cpp"
#include <hwy/foreach_target.h>

#include <type_traits>

#include "simd/elementwise.hpp"
#include "simd/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {

// A block of kTall x kWide running sums and its operands just fit the registers. Without vectors,
// blocks would only lengthen the build.
constexpr std::size_t kTall = kLanes<float> == 1 ? 1 : 4;
constexpr std::size_t kWide = kLanes<float> == 1 ? 1 : kLanes<float> == 16 ? 4 : 3;

// Calls body with min(size, kMost) as a compile-time constant.
template <std::size_t kMost, class Body>
HWY_INLINE void with_size(std::size_t size, const Body& body) {
  if constexpr (kMost > 1) {
    if (size < kMost) return with_size<kMost - 1>(size, body);
  }
  body(std::integral_constant<std::size_t, kMost>());
}

// The inner products of kA columns of `a` with kB of `b`.
template <std::size_t kA, std::size_t kB, class T>
HWY_NOINLINE void cross_block(const Tile<T>& a, const T* b, std::size_t b_stride, double* sums,
                              std::size_t sums_stride) {
  Vec<T> parts[kA * kB][kParts<T>];
  for (std::size_t part = 0; part < kParts<T>; ++part) {
    Vec<T> block[kA * kB];
    SIMRUN_UNROLL
    for (Vec<T>& sum : block) sum = splat(T{0});
    for (std::size_t row = part * kLanes<T>; row < a.rows; row += kGroup<T>) {
      Vec<T> right[kB];
      SIMRUN_UNROLL
      for (std::size_t j = 0; j < kB; ++j) right[j] = load(b + j * b_stride + row);
      SIMRUN_UNROLL
      for (std::size_t i = 0; i < kA; ++i) {
        const Vec<T> left = load(a.data + i * a.stride + row);
        SIMRUN_UNROLL
        for (std::size_t j = 0; j < kB; ++j) block[j * kA + i] = Fma(left, right[j], block[j * kA + i]);
      }
    }
    SIMRUN_UNROLL
    for (std::size_t k = 0; k < kA * kB; ++k) parts[k][part] = block[k];
  }
  SIMRUN_UNROLL
  for (std::size_t k = 0; k < kA * kB; ++k) sums[k / kA * sums_stride + k % kA] += group_sum<T>(parts[k]);
}

// A panel of at most kTall columns, which stays in the first cache, against all of b.
template <class T>
void cross_panel(const Tile<T>& panel, const Tile<T>& b, double* sums, std::size_t sums_stride) {
  for (std::size_t j = 0; j < b.columns; j += kWide) {
    with_size<kTall>(panel.columns, [&](auto tall) SIMRUN_INLINE {
      with_size<kWide>(b.columns - j, [&](auto wide) SIMRUN_INLINE {
        cross_block<decltype(tall)::value, decltype(wide)::value>(panel, b.data + j * b.stride, b.stride,
                                                                  sums + j * sums_stride, sums_stride);
      });
    });
  }
}

template <class T>
void cross(Tile<T> a, Tile<T> b, double* sums) {
  for (std::size_t i = 0; i < a.columns; i += kTall) {
    cross_panel(a.slice(i, std::min(kTall, a.columns - i)), b, sums + i, a.columns);
  }
}

template <class T>
void gram(Tile<T> x, const T* weights, double* sums) {
  constexpr std::size_t kStride = kBlock + kGroup<T>;  // an even power of two would crowd the cache's sets
  HWY_ALIGN_MAX T weighted[kTall * kStride];
  // The narrow panel, which is slow, comes first, where the triangle is short.
  for (std::size_t i = 0, size = (x.columns - 1) % kTall + 1; i < x.columns; i += size, size = kTall) {
    Tile<T> panel = x.slice(i, size);
    if (weights) {
      for (std::size_t j = 0; j < panel.columns; ++j) {
        const T* column = panel.data + j * panel.stride;
        for (std::size_t row = 0; row < x.rows; row += kLanes<T>) {
          store(load(column + row) * load(weights + row), weighted + j * kStride + row);
        }
      }
      panel = {weighted, x.rows, panel.columns, kStride};
    }
    cross_panel(panel, x.slice(0, i + panel.columns), sums + i, x.columns);
  }
}

// kOut columns of the product, kTall vectors of rows at a time.
template <std::size_t kOut, class T>
HWY_NOINLINE void product_block(const Tile<T> x, const T* coefficients, T* out, std::size_t out_stride) {
  for (std::size_t row = 0; row < x.rows; row += kTall * kLanes<T>) {
    Vec<T> block[kOut * kTall];
    SIMRUN_UNROLL
    for (Vec<T>& sum : block) sum = splat(T{0});
    for (std::size_t j = 0; j < x.columns; ++j) {
      Vec<T> factors[kOut];
      SIMRUN_UNROLL
      for (std::size_t k = 0; k < kOut; ++k) factors[k] = splat(coefficients[k * x.columns + j]);
      SIMRUN_UNROLL
      for (std::size_t v = 0; v < kTall; ++v) {
        const Vec<T> values = load(x.data + j * x.stride + row + v * kLanes<T>);
        SIMRUN_UNROLL
        for (std::size_t k = 0; k < kOut; ++k)
          block[k * kTall + v] = Fma(values, factors[k], block[k * kTall + v]);
      }
    }
    SIMRUN_UNROLL
    for (std::size_t i = 0; i < kOut * kTall; ++i) {
      store(block[i], out + i / kTall * out_stride + row + i % kTall * kLanes<T>);
    }
  }
}

template <class T>
void product(Tile<T> x, const T* coefficients, Tile<T> out) {
  for (std::size_t k = 0; k < out.columns; k += kWide) {
    with_size<kWide>(out.columns - k, [&](auto wide) SIMRUN_INLINE {
      product_block<decltype(wide)::value>(x, coefficients + k * x.columns, out.data + k * out.stride,
                                           out.stride);
    });
  }
}

SIMRUN_BOTH_PRECISIONS(cross)
SIMRUN_BOTH_PRECISIONS(gram)
SIMRUN_BOTH_PRECISIONS(product)

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

SIMRUN_EXPORT_BOTH(cross);
SIMRUN_EXPORT_BOTH(gram);
SIMRUN_EXPORT_BOTH(product);

void add_cross(Tile<float> a, Tile<float> b, double* sums) { HWY_DYNAMIC_DISPATCH(cross_float)(a, b, sums); }
void add_cross(Tile<double> a, Tile<double> b, double* sums) {
  HWY_DYNAMIC_DISPATCH(cross_double)(a, b, sums);
}
void add_gram(Tile<float> x, const float* weights, double* sums) {
  HWY_DYNAMIC_DISPATCH(gram_float)(x, weights, sums);
}
void add_gram(Tile<double> x, const double* weights, double* sums) {
  HWY_DYNAMIC_DISPATCH(gram_double)(x, weights, sums);
}
void multiply(Tile<float> x, const float* coefficients, Tile<float> out) {
  HWY_DYNAMIC_DISPATCH(product_float)(x, coefficients, out);
}
void multiply(Tile<double> x, const double* coefficients, Tile<double> out) {
  HWY_DYNAMIC_DISPATCH(product_double)(x, coefficients, out);
}

}  // namespace simrun::simd
#endif
