#include "random/stream.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <vector>

#include "tests/support/each_target.hpp"

namespace simrun::random {
namespace {

// Statistics that are about standard normal must stay within this.
constexpr double kMostStandardErrors = 4.5;

std::vector<float> normals(Key key, std::size_t count) {
  std::vector<float> values(count);
  BlockStream(key).normal(values);
  return values;
}

// The share of values below each cut, against the distribution function.
void expect_shares(const std::vector<float>& values, const std::vector<double>& cuts,
                   const std::function<double(double)>& distribution) {
  const auto n = static_cast<double>(values.size());
  const float* begin = values.data();
  for (const double cut : cuts) {
    std::size_t below = 0;
    for (const float *value = begin, *end = begin + values.size(); value != end; ++value)
      below += *value < cut;
    const double p = distribution(cut);
    EXPECT_NEAR(static_cast<double>(below), n * p, kMostStandardErrors * std::sqrt(n * p * (1 - p)))
        << "below " << cut;
  }
}

// The correlations of the values and of their squares, which also see a shared radius.
void expect_independent(const float* a, const float* b, std::size_t count) {
  double plain = 0, squares = 0;
  for (std::size_t i = 0; i < count; ++i) {
    plain += a[i] * b[i];
    squares += (a[i] * a[i] - 1) * (b[i] * b[i] - 1) / 2;
  }
  EXPECT_LT(std::abs(plain), kMostStandardErrors * std::sqrt(count));
  EXPECT_LT(std::abs(squares), kMostStandardErrors * std::sqrt(count));
}

TEST(BlockStream, EachLaneIsTheLibrarysGenerator) {
  on_each_target([] {
    simd::PcgLanes lanes;
    std::vector<pcg_engines::setseq_rxs_m_xs_64_64> engines;
    for (std::uint64_t lane = 0; lane < simd::kPcgLanes; ++lane) {
      const std::uint64_t seed = mix(lane + 1), stream = mix(lane + 99) >> 1;
      engines.emplace_back(seed, stream);
      lanes.increment[lane] = stream << 1 | 1;
      lanes.state[lane] = (seed + lanes.increment[lane]) * 6364136223846793005ULL + lanes.increment[lane];
    }
    std::vector<std::uint32_t> words(20 * simd::kRandomStep + 6);
    simd::random_bits(lanes, words);
    for (std::size_t i = 0; i < words.size(); i += 2) {
      ASSERT_EQ(std::uint64_t{words[i + 1]} << 32 | words[i], engines[i / 2 % simd::kPcgLanes]()) << i;
    }
  });
}

TEST(BlockStream, TransformsMatchPlainFormulasWithTheSameBitsOnEveryTarget) {
  constexpr std::size_t kCount = 1100;
  const Key key(3);
  std::vector<std::uint32_t> words(2 * kCount);
  BlockStream(key).bits(words);
  const auto unit = [&](std::size_t i) {
    return static_cast<double>(static_cast<float>(((words[i] >> 1) + 0.5) * 0x1p-31));
  };
  const std::vector<float> best = normals(key, kCount);
  on_each_target([&] {
    std::vector<float> uniform(kCount), exponential(kCount), normal(kCount), coin(kCount), coins(kCount);
    BlockStream(key).uniform(uniform);
    BlockStream(key).exponential(exponential);
    BlockStream(key).normal(normal, 3, 2);
    BlockStream(key).bernoulli(coin, 0.3F);
    BlockStream(key).bernoulli(coins, best);
    for (std::size_t i = 0; i < kCount; ++i) {
      ASSERT_NEAR(uniform[i], unit(i), 1.2e-7 * unit(i));
      ASSERT_NEAR(exponential[i], -std::log(uniform[i]), 1e-6);
      ASSERT_EQ(coin[i], uniform[i] < 0.3F);
      ASSERT_EQ(coins[i], uniform[i] < best[i]);
      const std::size_t first = i / 64 * 64 + i % 32;
      const double radius = (words[first] % 2 ? -1 : 1) * std::sqrt(-2 * std::log(unit(first)));
      const double angle = std::numbers::pi * 0x1p-32 * static_cast<std::int32_t>(words[first + 32]);
      ASSERT_NEAR(normal[i], 3 + 2 * radius * (i == first ? std::cos(angle) : std::sin(angle)), 1e-5);
    }
    EXPECT_TRUE(normals(key, kCount) == best);
  });
}

TEST(BlockStream, FollowsItsDistributionsIntoTheTails) {
  expect_shares(normals(Key(1), 20'000'000), {-4.7, -4, -3, -1.5, -0.3, 0, 0.01, 1, 2.2, 3.5, 4.7},
                [](double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; });
  std::vector<float> values(4'000'000);
  BlockStream stream(Key(2));
  stream.exponential(values);
  expect_shares(values, {0, 1e-5, 0.1, 1, 4, 11.5}, [](double x) { return -std::expm1(-x); });
  stream.uniform(values);
  expect_shares(values, {1e-5, 0.25, 0.5, 0.99999, 1}, [](double x) { return x; });
  for (const float p : {0.0F, 1e-4F, 0.3F, 1.0F}) {
    stream.bernoulli(values, p);
    expect_shares(values, {0.5}, [&](double) { return 1 - p; });
  }
}

TEST(BlockStream, LanesStepsAndRelatedKeysAreIndependent) {
  constexpr std::size_t kCount = 400'000;
  const Key key = Key(7).child("data");
  const std::vector<float> values = normals(key.child(0), kCount + 64);
  for (const std::size_t lag : {1, 2, 31, 32, 64}) expect_independent(values.data(), &values[lag], kCount);
  for (const Key other : {key, key.child(1), key.child(0).child(0), key.child_by_value(0), key.child(""),
                          Key(8).child("data").child(0), Key(7).child("truth").child(0)}) {
    expect_independent(values.data(), normals(other, kCount).data(), kCount);
  }
}

TEST(Stream, FirstDrawsOfNeighbouringKeysAreIndependentNormals) {
  constexpr std::size_t kKeys = 50'000;
  std::vector<float> single(kKeys + 1), block(kKeys + 1);
  for (std::size_t i = 0; i <= kKeys; ++i) {
    single[i] = static_cast<float>(Stream(Key(i)).normal());
    block[i] = normals(Key(i), 1)[0];
  }
  for (const std::vector<float>& values : {single, block}) {
    expect_shares(values, {-3, -1, 0, 2}, [](double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; });
    expect_independent(values.data(), &values[1], kKeys);
  }
  expect_independent(single.data(), block.data(), kKeys);
}

}  // namespace
}  // namespace simrun::random
