#include "simd/random.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/random.cpp"
#include <hwy/foreach_target.h>

#include <cstring>

#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {

using Word = std::uint32_t;
using State = std::uint64_t;

constexpr State kLcgMultiplier = 6364136223846793005ULL;
constexpr State kOutputMultiplier = 12605985483714917081ULL;
// Words are made this many at a time, and then transformed.
constexpr std::size_t kChunk = 8 * kRandomStep;

HWY_INLINE Vec<State> times(Vec<State> x, State factor) {
#if HWY_TARGET == HWY_AVX2
  // No 64-bit multiply: one 32-bit multiply gives both cross terms, which only reach the high half.
  const Vec<Word> halves = bits_as<Word>(x);
  const Vec<State> cross = bits_as<State>(halves * bits_as<Word>(splat(factor << 32 | factor >> 32)));
  const Vec<State> high = hn::And(cross + hn::ShiftLeft<32>(cross), splat(~State{0} << 32));
  return hn::MulEven(halves, bits_as<Word>(splat(factor))) + high;
#elif HWY_TARGET == HWY_AVX3
  return x * splat(factor);
#else
  State lanes[kLanes<State>];
  store(x, lanes);
  for (State& lane : lanes) lane *= factor;
  return load(lanes);
#endif
}

// PCG's output function RXS M XS: random xorshift, multiply, xorshift.
HWY_INLINE Vec<State> permuted(Vec<State> state) {
  const Vec<State> shifted = hn::ShiftRight<5>(state) >> hn::ShiftRight<59>(state);
  const Vec<State> product = times(hn::Xor(state, shifted), kOutputMultiplier);
  return hn::Xor(product, hn::ShiftRight<43>(product));
}

HWY_INLINE void put_words(Vec<State> output, Word* words) {
#if HWY_TARGET == HWY_SCALAR
  std::memcpy(words, &output, sizeof output);
#else
  store(bits_as<Word>(output), words);
#endif
}

void advance(PcgLanes& lanes, std::size_t steps, Word* words) {
  constexpr std::size_t kVectors = kPcgLanes / kLanes<State>;
  constexpr std::size_t kAtOnce = std::min<std::size_t>(kVectors, 4);
  for (std::size_t first = 0; first < kPcgLanes; first += kAtOnce * kLanes<State>) {
    Vec<State> states[kAtOnce], outputs[kAtOnce];
    SIMRUN_UNROLL
    for (std::size_t v = 0; v < kAtOnce; ++v) states[v] = load(&lanes.state[first + v * kLanes<State>]);
    for (std::size_t step = 0; step < steps; ++step) {
      SIMRUN_UNROLL
      for (std::size_t v = 0; v < kAtOnce; ++v) {
        outputs[v] = permuted(states[v]);
        states[v] = times(states[v], kLcgMultiplier) + load(&lanes.increment[first + v * kLanes<State>]);
      }
      SIMRUN_UNROLL
      for (std::size_t v = 0; v < kAtOnce; ++v) {
        put_words(outputs[v], words + step * kRandomStep + 2 * (first + v * kLanes<State>));
      }
    }
    SIMRUN_UNROLL
    for (std::size_t v = 0; v < kAtOnce; ++v) store(states[v], &lanes.state[first + v * kLanes<State>]);
  }
}

// Calls body(words, first, count) for successive chunks of `total` words.
template <class Body>
HWY_INLINE void for_chunks(PcgLanes& lanes, std::size_t total, const Body& body) {
  HWY_ALIGN_MAX Word words[kChunk];
  for (std::size_t first = 0; first < total; first += kChunk) {
    const std::size_t count = std::min(kChunk, total - first);
    advance(lanes, (count + kRandomStep - 1) / kRandomStep, words);
    body(words, first, count);
  }
}

// From a word's upper 31 bits, so that small values keep their resolution. It can round up to 1.
HWY_INLINE Vec<float> unit(Vec<Word> word) {
  const Vec<float> whole = hn::ConvertTo(Tag<float>(), bits_as<std::int32_t>(hn::ShiftRight<1>(word)));
  return Fma(whole, splat(0x1p-31F), splat(0x1p-32F));
}

// Words are read where a position in an array of floats points.
template <class At>
HWY_INLINE Vec<Word> words_at(At at, const Word* words) {
  if constexpr (requires { at.offset; }) words += at.offset;
  return load(words + at.index);
}

// Writes f(u, position) for uniform u strictly between 0 and 1.
template <class Function>
HWY_INLINE void from_uniforms(PcgLanes& lanes, std::span<float> out, const Function& f) {
  for_chunks(lanes, out.size(), [&](const Word* words, std::size_t first, std::size_t count) SIMRUN_INLINE {
    transform(out.data() + first, count, [=](auto at) SIMRUN_INLINE {
      const Vec<float> u = hn::Min(unit(words_at(at, words)), splat(1 - 0x1p-24F));
      at.index += first;
      return f(u, at);
    });
  });
}

void draw_bits(PcgLanes& lanes, std::span<Word> out) {
  const std::size_t whole = out.size() / kRandomStep * kRandomStep;
  advance(lanes, whole / kRandomStep, out.data());
  for_chunks(lanes, out.size() - whole, [=](const Word* words, std::size_t, std::size_t count) SIMRUN_INLINE {
    std::copy_n(words, count, out.data() + whole);
  });
}

void draw_uniform(PcgLanes& lanes, std::span<float> out) {
  from_uniforms(lanes, out, [](Vec<float> u, auto) SIMRUN_INLINE { return u; });
}

void draw_exponential(PcgLanes& lanes, std::span<float> out) {
  from_uniforms(lanes, out, [](Vec<float> u, auto) SIMRUN_INLINE { return hn::Neg(LogOfNormal(u)); });
}

void draw_bernoulli(PcgLanes& lanes, float p, std::span<float> out) {
  from_uniforms(lanes, out, [=](Vec<float> u, auto) SIMRUN_INLINE {
    return hn::IfThenElseZero(u < splat(p), splat(1.0F));
  });
}

void draw_bernoulli_each(PcgLanes& lanes, const float* p, std::span<float> out) {
  from_uniforms(lanes, out, [=](Vec<float> u, auto at) SIMRUN_INLINE {
    return hn::IfThenElseZero(u < at.get(p), splat(1.0F));
  });
}

// A step's first half gives radii and its second half angles in a half circle; the radius word's
// spare bit picks the half. Short loops overlap better in the processor than one long one.
HWY_INLINE void box_muller(const Word* words, std::size_t steps, float mean, float sd, float* out) {
  constexpr std::size_t kHalf = kRandomStep / 2, kAtOnce = std::min<std::size_t>(4, kHalf / kLanes<float>);
  for (std::size_t first = 0; first < steps * kRandomStep; first += kRandomStep) {
    transform<kAtOnce>(out + first, kHalf,
                       [=](auto at) SIMRUN_INLINE { return LogOfNormal(unit(words_at(at, words + first))); });
  }
  for (std::size_t first = 0; first < steps * kRandomStep; first += kRandomStep) {
    for (std::size_t i = first; i < first + kHalf; i += kAtOnce * kLanes<float>) {
      Vec<float> sines[kAtOnce], cosines[kAtOnce];
      SIMRUN_UNROLL
      for (std::size_t v = 0, at = i; v < kAtOnce; ++v, at += kLanes<float>) {
        const Vec<float> signed_sd = hn::Xor(splat(sd), bits_as<float>(hn::ShiftLeft<31>(load(words + at))));
        const Vec<float> radius = hn::Sqrt(hn::Neg(load(out + at) + load(out + at))) * signed_sd;
        const Vec<float> angle =
            hn::ConvertTo(Tag<float>(), bits_as<std::int32_t>(load(words + at + kHalf))) *
            splat(std::numbers::pi_v<float> * 0x1p-32F);
        cosines[v] = Fma(radius, CosNearZero(angle), splat(mean));
        sines[v] = Fma(radius, SinNearZero(angle), splat(mean));
      }
      SIMRUN_UNROLL
      for (std::size_t v = 0, at = i; v < kAtOnce; ++v, at += kLanes<float>) {
        store(cosines[v], out + at);
        store(sines[v], out + at + kHalf);
      }
    }
  }
}

void draw_normal(PcgLanes& lanes, float mean, float sd, std::span<float> out) {
  for_chunks(lanes, out.size(), [=](const Word* words, std::size_t first, std::size_t count) SIMRUN_INLINE {
    const std::size_t whole = count / kRandomStep * kRandomStep;
    box_muller(words, whole / kRandomStep, mean, sd, out.data() + first);
    if (whole == count) return;
    float last[kRandomStep];
    box_muller(words + whole, 1, mean, sd, last);
    for_vectors<float>(count - whole,
                       [&](auto at) SIMRUN_INLINE { at.put(at.get(last), out.data() + first + whole); });
  });
}

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

HWY_EXPORT(draw_bits);
HWY_EXPORT(draw_uniform);
HWY_EXPORT(draw_normal);
HWY_EXPORT(draw_exponential);
HWY_EXPORT(draw_bernoulli);
HWY_EXPORT(draw_bernoulli_each);

void random_bits(PcgLanes& lanes, std::span<std::uint32_t> out) {
  HWY_DYNAMIC_DISPATCH(draw_bits)(lanes, out);
}
void random_uniform(PcgLanes& lanes, std::span<float> out) { HWY_DYNAMIC_DISPATCH(draw_uniform)(lanes, out); }
void random_normal(PcgLanes& lanes, float mean, float sd, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(draw_normal)(lanes, mean, sd, out);
}
void random_exponential(PcgLanes& lanes, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(draw_exponential)(lanes, out);
}
void random_bernoulli(PcgLanes& lanes, float p, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(draw_bernoulli)(lanes, p, out);
}
void random_bernoulli(PcgLanes& lanes, std::span<const float> p, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(draw_bernoulli_each)(lanes, p.data(), out);
}

}  // namespace simrun::simd
#endif
