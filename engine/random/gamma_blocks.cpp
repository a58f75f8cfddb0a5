#include "random/gamma_blocks.hpp"

#include <array>
#include <limits>

#include "random/rejection.hpp"
#include "simd/bounds.hpp"

namespace simrun::random {
namespace {

using simd::apply;
using simd::Binary;
using simd::multiply_add;
using simd::Operand;
using simd::Unary;

constexpr float kUnbounded = std::numeric_limits<float>::infinity();

// Room for one block, as an operand and as a result.
class Scratch {
 public:
  explicit Scratch(std::size_t count) : count_(count) {}

  operator std::span<float>() { return {values_.data(), count_}; }
  operator Operand<float>() const { return values_.data(); }
  const float* data() const { return values_.data(); }

 private:
  alignas(64) std::array<float, simd::kBlock> values_;
  std::size_t count_;
};

// The first try of unimodal_gamma for a whole block; the few that it rejects are then drawn singly.
void fill_unimodal(BlockStream& stream, const float* shape, std::span<float> out) {
  const std::size_t count = out.size();
  Scratch d(count), w(count), t(count), margin(count);
  apply(Binary::subtract, shape, 1.0F / 3, d);
  apply(Unary::sqrt, d.data(), t);
  stream.normal(w, 0, 1.0F / 3);
  apply(Binary::divide, w, t, w);
  apply(Binary::add, w, 1.0F, w);
  // Taking t back from the rounded w = 1 + t lets the terms below cancel accurately.
  apply(Binary::subtract, w, 1.0F, t);

  // margin = an exponential draw + d (3 log w - 3 t + 1.5 t^2 - t^3), which accepts when it is positive.
  apply(Binary::subtract, 1.5F, t, out);
  multiply_add(out.data(), t, -3.0F, out);
  apply(Binary::multiply, out.data(), t, out);
  apply(Unary::log, w.data(), t);
  multiply_add(t, 3.0F, out.data(), out);
  stream.exponential(margin);
  multiply_add(out.data(), d, margin, margin);

  apply(Binary::multiply, w, w, t);
  apply(Binary::multiply, w, d, w);
  apply(Binary::multiply, w, t, out);

  BufferedStream source(stream);
  for (std::size_t i = 0;; ++i) {
    i += simd::first_outside({margin.data() + i, count - i}, 0, kUnbounded);
    if (i == count) return;
    out[i] = unimodal_gamma(source, shape[i]);
  }
}

// A gamma draw is out * exp(log_factor). The factor is 1 for a shape of at least 1; below that it is
// kept apart because it can underflow.
void fill_gamma_parts(BlockStream& stream, Operand<float> shape, std::span<float> out, Scratch& log_factor) {
  Scratch raised(out.size());
  apply(Binary::less, shape, 1.0F, log_factor);
  apply(Binary::add, shape, log_factor, raised);
  fill_unimodal(stream, raised.data(), out);
  if (simd::first_outside({log_factor.data(), out.size()}, 0, 0) == out.size()) return;
  stream.exponential(raised);
  apply(Binary::divide, raised, shape, raised);
  apply(Unary::negate, raised.data(), raised);
  apply(Binary::multiply, log_factor, raised, log_factor);
}

}  // namespace

void fill_gamma(BlockStream& stream, Operand<float> shape, Operand<float> rate, std::span<float> out) {
  Scratch factor(out.size());
  fill_gamma_parts(stream, shape, out, factor);
  apply(Unary::exp, factor.data(), factor);
  apply(Binary::multiply, out.data(), factor, out);
  apply(Binary::divide, out.data(), rate, out);
}

// x / (x + y), for gamma draws x and y.
void fill_beta(BlockStream& stream, Operand<float> shape1, Operand<float> shape2, std::span<float> out) {
  Scratch y(out.size()), x_factor(out.size()), y_factor(out.size());
  fill_gamma_parts(stream, shape1, out, x_factor);
  fill_gamma_parts(stream, shape2, y, y_factor);
  apply(Binary::subtract, y_factor, x_factor, y_factor);
  apply(Unary::exp, y_factor.data(), y_factor);
  multiply_add(y, y_factor, out.data(), y);
  apply(Binary::divide, out.data(), y, out);
}

void fill_student_t(BlockStream& stream, Operand<float> df, Operand<float> /*unused*/, std::span<float> out) {
  Scratch half(out.size()), variance(out.size());
  apply(Binary::multiply, df, 0.5F, half);
  fill_gamma(stream, half, half, variance);
  apply(Unary::sqrt, variance.data(), variance);
  stream.normal(out);
  apply(Binary::divide, out.data(), variance, out);
}

}  // namespace simrun::random
