#include "simd/elementwise.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "tests/support/each_target.hpp"

namespace simrun::simd {
namespace {

// A wide sweep with every awkward value, of a length that leaves a ragged end.
template <class Real>
std::vector<Real> awkward_values() {
  using Limits = std::numeric_limits<Real>;
  std::vector<Real> values = {0,
                              0.5,
                              1,
                              1.5,
                              2.5,
                              88.5,
                              89,
                              103,
                              709.5,
                              744,
                              99999,
                              1e7,
                              Limits::denorm_min(),
                              Limits::min(),
                              Limits::max(),
                              Limits::infinity(),
                              Limits::quiet_NaN()};
  for (int i = 0; i < 1500; ++i) values.push_back(static_cast<Real>(std::exp(-12 + 0.0127 * i)));
  for (std::size_t i = values.size(); i-- > 1;) values.push_back(-values[i]);
  return values;
}

long double plain_unary(Unary operation, long double x) {
  switch (operation) {
    case Unary::negate:
      return -x;
    case Unary::abs:
      return std::abs(x);
    case Unary::round:
      return std::nearbyint(x);
    case Unary::floor:
      return std::floor(x);
    case Unary::sqrt:
      return std::sqrt(x);
    case Unary::exp:
      return std::exp(x);
    case Unary::log:
      return std::log(x);
    case Unary::sin:
      return std::sin(x);
    case Unary::cos:
      return std::cos(x);
    case Unary::expit:
      return 1 / (1 + std::exp(-x));
  }
  return 0;
}

template <class Real>
Real plain_binary(Binary operation, Real a, Real b) {
  if (std::isnan(a) || std::isnan(b)) return a + b;
  switch (operation) {
    case Binary::add:
      return a + b;
    case Binary::subtract:
      return a - b;
    case Binary::multiply:
      return a * b;
    case Binary::divide:
      return a / b;
    case Binary::power:
      return std::pow(a, b);
    case Binary::min:
      return std::min(a, b);
    case Binary::max:
      return std::max(a, b);
    case Binary::less:
      return a < b;
    case Binary::less_equal:
      return a <= b;
    case Binary::equal:
      return a == b;
    case Binary::not_equal:
      return a != b;
  }
  return 0;
}

bool same_number(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }

template <class Real>
void check_unary() {
  const std::vector<Real> x = awkward_values<Real>();
  for (int code = 0; code <= static_cast<int>(Unary::expit); ++code) {
    const auto operation = static_cast<Unary>(code);
    std::vector<Real> best(x.size());
    apply(operation, x.data(), best);
    on_each_target([&] {
      std::vector<Real> out(x.size() + 1, 7);
      apply(operation, x.data(), std::span(out).first(x.size()));
      ASSERT_EQ(out.back(), 7);
      for (std::size_t i = 0; i < x.size(); ++i) {
        const auto exact = static_cast<Real>(plain_unary(operation, x[i]));
        const Real allowed =
            3 * std::numeric_limits<Real>::epsilon() * std::abs(exact) + std::numeric_limits<Real>::min();
        ASSERT_TRUE(same_number(out[i], exact) ||
                    (std::isfinite(exact) && std::abs(out[i] - exact) <= allowed))
            << "operation " << code << " at " << x[i] << " gave " << out[i] << ", off by " << out[i] - exact;
        ASSERT_TRUE(same_number(out[i], best[i])) << "operation " << code << " at " << x[i];
      }
    });
  }
}

template <class Real>
void check_several_operands() {
  const std::vector<Real> a = awkward_values<Real>();
  std::vector<Real> b = a, out(a.size());
  std::rotate(b.begin(), b.begin() + 5, b.begin() + 2000);
  for (int code = 0; code <= static_cast<int>(Binary::not_equal); ++code) {
    const auto operation = static_cast<Binary>(code);
    const auto expect = [&](Operand<Real> left, Operand<Real> right) {
      apply(operation, left, right, out);
      for (std::size_t i = 0; i < a.size(); ++i) {
        const Real exact =
            plain_binary(operation, left.values ? a[i] : left.value, right.values ? b[i] : right.value);
        ASSERT_TRUE(same_number(out[i], exact)) << "operation " << code << " in place " << i;
      }
    };
    expect(a.data(), b.data());
    expect(Real{1.5}, b.data());
    expect(a.data(), Real{1.5});
  }
  multiply_add(a.data(), Real{0.3F}, b.data(), out);
  for (std::size_t i = 0; i < a.size(); ++i)
    ASSERT_TRUE(same_number(out[i], std::fma(a[i], Real{0.3F}, b[i])));
  select(a.data(), b.data(), Real{9}, out);
  for (std::size_t i = 0; i < a.size(); ++i) {
    ASSERT_TRUE(same_number(out[i], std::isnan(a[i]) ? a[i] : a[i] != 0 ? b[i] : 9));
  }
  linear_combination(Real{2}, std::vector<Scaled<Real>>{{3, a.data()}, {-5, b.data()}}, out);
  for (std::size_t i = 0; i < a.size(); ++i) {
    ASSERT_TRUE(same_number(out[i], std::fma(Real{-5}, b[i], std::fma(Real{3}, a[i], Real{2}))));
  }
}

TEST(Elementwise, FunctionsAreWithinThreeEpsilonAndTheSameOnEveryTarget) {
  check_unary<float>();
  check_unary<double>();
}

TEST(Elementwise, ArithmeticIsExact) {
  on_each_target(check_several_operands<float>);
  on_each_target(check_several_operands<double>);
}

TEST(Elementwise, ConvertsAsACastDoes) {
  on_each_target([] {
    const std::vector<double> wide = awkward_values<double>();
    std::vector<float> narrow(wide.size());
    std::vector<double> back(wide.size());
    convert(wide.data(), narrow);
    convert(narrow.data(), back);
    for (std::size_t i = 0; i < wide.size(); ++i)
      ASSERT_TRUE(same_number(back[i], static_cast<float>(wide[i])));
  });
}

}  // namespace
}  // namespace simrun::simd
