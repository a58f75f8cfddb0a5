#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "simd/cubics.hpp"
#include "simd/logistic.hpp"
#include "simd/matrix.hpp"
#include "simd/pieces.hpp"
#include "simd/sums.hpp"
#include "tests/support/each_target.hpp"

namespace simrun::simd {
namespace {

// Irregular numbers between -1 and 1.
template <class Real>
std::vector<Real> scattered(std::size_t count, double phase) {
  std::vector<Real> values(count);
  for (std::size_t i = 0; i < count; ++i)
    values[i] = static_cast<Real>(std::sin(phase + 0.7 * static_cast<double>(i * i)));
  return values;
}

// Checks on every target that compute() is within `allowed` of the plain answer, with the same bits on all.
template <class Compute>
void expect_matches(const std::vector<double>& plain, double allowed, const Compute& compute) {
  const auto best = compute();
  on_each_target([&] {
    const auto got = compute();
    ASSERT_EQ(got.size(), plain.size());
    for (std::size_t i = 0; i < plain.size(); ++i) ASSERT_NEAR(got[i], plain[i], allowed) << "in place " << i;
    ASSERT_TRUE(got == best);
  });
}

template <class Real>
void check_products(std::size_t rows, std::size_t p, std::size_t q) {
  const std::size_t stride = rows + 3;
  const double allowed = 8 * static_cast<double>(rows) * std::numeric_limits<Real>::epsilon();
  std::vector<Real> a = scattered<Real>(stride * p, 1), b = scattered<Real>(stride * q, 2);
  const std::vector<Real> weights = scattered<Real>(rows, 3), coefficients = scattered<Real>(p * q, 4);
  const Tile<Real> x{a.data(), rows, p, stride}, y{b.data(), rows, q, stride};

  std::vector<double> cross(p * q, 1), gram(p * p), product(rows * q);
  for (std::size_t r = 0; r < rows; ++r) {
    for (std::size_t i = 0; i < p; ++i) {
      const double value = x.column(i)[r];
      for (std::size_t j = 0; j < q; ++j) cross[j * p + i] += value * y.column(j)[r];
      for (std::size_t j = 0; j <= i; ++j) gram[j * p + i] += value * (1.0 + weights[r]) * x.column(j)[r];
      for (std::size_t j = 0; j < q; ++j) product[j * rows + r] += value * coefficients[j * p + i];
    }
  }
  expect_matches(cross, allowed, [&] {
    std::vector<double> sums(p * q, 1);
    add_cross(x, y, sums.data());
    return sums;
  });
  expect_matches(gram, allowed, [&] {
    std::vector<double> sums(p * p);
    add_gram(x, nullptr, sums.data());
    add_gram(x, weights.data(), sums.data());
    for (std::size_t j = 0; j < p; ++j) std::fill_n(&sums[j * p], j, 0.0);
    return sums;
  });
  expect_matches(product, allowed, [&] {
    std::vector<Real> out(rows * q);
    multiply(x, coefficients.data(), Tile<Real>{out.data(), rows, q, rows});
    return out;
  });
}

TEST(Matrix, ProductsMatchPlainLoopsForEveryBlockShape) {
  for (const std::size_t p : {1, 2, 3, 4, 9}) {
    for (const std::size_t q : {1, 2, 3, 4, 7}) {
      check_products<float>(p == 9 ? 512 : 64, p, q);
      check_products<double>(p == 9 ? 512 : 64, p, q);
    }
  }
}

template <class Real>
void check_cubics(std::size_t break_count, std::size_t functions) {
  std::vector<double> breaks(break_count);
  for (std::size_t i = 0; i < break_count; ++i) breaks[i] = -0.75 + 0.0625 * static_cast<double>(i);
  std::vector<Real> x = scattered<Real>(203, 5);
  std::copy(breaks.begin(), breaks.end(), x.begin());
  const std::vector<double> numbers = scattered<double>(4 * functions * (break_count + 1), 6);
  std::vector<std::array<double, 4>> pieces(numbers.size() / 4);
  for (std::size_t i = 0; i < numbers.size(); ++i) pieces[i / 4][i % 4] = numbers[i];

  std::vector<double> plain;
  for (std::size_t j = 0; j < functions; ++j) {
    for (const double value : x) {
      const std::size_t piece = std::upper_bound(breaks.begin(), breaks.end(), value) - breaks.begin();
      const double t = value - breaks[piece == 0 ? 0 : piece - 1];
      const std::array<double, 4>& c = pieces[j * (break_count + 1) + piece];
      plain.push_back(c[0] + c[1] * t + c[2] * t * t + c[3] * t * t * t);
    }
  }
  expect_matches(plain, 32 * std::numeric_limits<Real>::epsilon(), [&] {
    std::vector<Real> out(plain.size());
    evaluate(Cubics<Real>(breaks, pieces), x, out.data(), x.size());
    return out;
  });
}

TEST(Cubics, MatchAPlainSearchForAnyNumberOfPieces) {
  for (std::size_t breaks = 1; breaks < 20; ++breaks) {
    for (const std::size_t functions : {1, 3, 4, 9}) {
      check_cubics<float>(breaks, functions);
      check_cubics<double>(breaks, functions);
    }
  }
}

TEST(Pieces, CountTheBreaksThatEachValueReaches) {
  const std::vector<double> x = scattered<double>(301, 5);
  for (const std::ptrdiff_t count : {0, 1, 5, 32, 33, 100}) {
    std::vector<double> breaks(x.begin(), x.begin() + count), plain(x.size());
    std::sort(breaks.begin(), breaks.end());
    for (std::size_t i = 0; i < x.size(); ++i) {
      for (const double edge : breaks) plain[i] += x[i] >= edge;
    }
    expect_matches(plain, 0, [&] {
      std::vector<std::uint32_t> out(x.size());
      count_reached(breaks, x, out.data());
      return out;
    });
  }
}

TEST(Pieces, ExpandAColumnIntoCubics) {
  const std::vector<std::array<double, 4>> cubics = {{1, -2, 0.5, 3}, {0, 0, 0, 1}, {2, 1, 0, 0}};
  const std::vector<double> x = scattered<double>(77, 6);
  std::vector<double> plain;
  for (const auto& c : cubics) {
    for (const double value : x) {
      const double t = value - 0.25;
      plain.push_back(c[0] + c[1] * t + c[2] * t * t + c[3] * t * t * t);
    }
  }
  expect_matches(plain, 1e-14, [&] {
    std::vector<double> out = x;
    out.resize(plain.size());
    expand_in_place(cubics, 0.25, {out.data(), x.size(), cubics.size(), x.size()});
    return out;
  });
}

template <class Real>
void check_logistic() {
  constexpr std::size_t kRows = 101;
  std::vector<Real> eta = scattered<Real>(kRows, 7), y = scattered<Real>(kRows, 8),
                    w = scattered<Real>(kRows, 9);
  std::vector<double> plain(2 * kRows + 1);
  for (std::size_t i = 0; i < kRows; ++i) {
    eta[i] *= i < 4 ? 800 : 6;
    y[i] = y[i] > 0;
    w[i] += 1;
    const long double p = 1 / (1 + std::exp(-static_cast<long double>(eta[i])));
    plain[i] = static_cast<double>(w[i] * (y[i] - p));
    plain[kRows + i] = static_cast<double>(w[i] * p * (1 - p));
    const long double loss = std::log1p(std::exp(static_cast<long double>(y[i] == 1 ? -eta[i] : eta[i])));
    if (sizeof(Real) == sizeof(double)) plain.back() += static_cast<double>(2 * w[i] * loss) / 1e4;
  }
  expect_matches(plain, 8 * std::numeric_limits<Real>::epsilon(), [&] {
    std::vector<Real> out(plain.size());
    const LogisticRows<Real> rows{y.data(), w.data(), out.data(), &out[kRows]};
    if constexpr (sizeof(Real) == sizeof(double)) {
      out.back() = logistic_terms(eta, rows) / 1e4;
    } else {
      logistic_terms(eta, rows);
    }
    return out;
  });
}

TEST(Logistic, TermsMatchTheLikelihoodAlsoInTheTails) {
  check_logistic<float>();
  check_logistic<double>();
}

TEST(Sums, MatchPlainLoopsAtEveryLength) {
  for (std::size_t count = 1; count < 40; ++count) {
    const std::vector<float> g = scattered<float>(count, 10), y = scattered<float>(count, 11);
    const std::vector<double> wide_g(g.begin(), g.end()), wide_y(y.begin(), y.end());
    std::vector<double> group(count), all(6), zeros(6), basic = {0, 0, 1, -1};
    for (std::size_t i = 0; i < count; ++i) {
      group[i] = i % 3 == 1;
      const double a = wide_g[i] - 0.5, b = wide_y[i] + 0.25;
      const std::vector<double> terms = {1, a, b, a * a, b * b, a * b};
      for (std::size_t k = 0; k < terms.size(); ++k) {
        all[k] += terms[k];
        zeros[k] += (1 - group[i]) * terms[k];
      }
      basic = {basic[0] + g[i], basic[1] + wide_g[i] * y[i], std::min(basic[2], wide_g[i]),
               std::max(basic[3], wide_g[i])};
    }
    const auto listed = [](const PairSums& s) { return std::vector{s.count, s.g, s.y, s.gg, s.yy, s.gy}; };
    expect_matches(all, 1e-5, [&] {
      PairSums sums{0.5, -0.25};
      add_pairs(g, y.data(), sums);
      return listed(sums);
    });
    expect_matches(zeros, 1e-13, [&] {
      PairSums sums{0.5, -0.25};
      add_pairs(wide_g, wide_y.data(), group.data(), 0, sums);
      return listed(sums);
    });
    expect_matches(basic, 1e-13, [&] {
      return std::vector{sum(wide_g), dot(wide_g, wide_y.data()), range(wide_g).min, range(wide_g).max};
    });
    group.back() = HUGE_VAL;
    on_each_target([&] { EXPECT_TRUE(std::isnan(range(group).min)); });
  }
}

}  // namespace
}  // namespace simrun::simd
