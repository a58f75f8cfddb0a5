#include "random/points.hpp"

#include <cmath>
#include <numbers>
#include <set>

#include "random/sobol.hpp"
#include "tests/support/each_target.hpp"

namespace simrun::random {
namespace {

// The first two dimensions are a (0, m, 2)-net, which scrambling must keep.
TEST(Sobol, PutsOnePointInEveryBoxOfTheRightSize) {
  constexpr int kBits = 9;
  for (const int depth : {kBits, kSobolBits}) {
    for (int across = 0; across <= kBits; ++across) {
      std::set<std::pair<std::uint64_t, std::uint64_t>> boxes;
      for (std::uint32_t i = 0; i < 1U << kBits; ++i) {
        boxes.emplace(std::uint64_t{scrambled_sobol(0, i, depth, 11)} >> (32 - across),
                      std::uint64_t{scrambled_sobol(1, i, depth, 12)} >> (32 - kBits + across));
      }
      EXPECT_EQ(boxes.size(), 1U << kBits);
    }
  }
}

TEST(Sobol, MakesEveryDigitOfAPointAFairCoin) {
  constexpr int kSeeds = 4000;
  std::array<int, 32> ones = {};
  for (int seed = 0; seed < kSeeds; ++seed) {
    const std::uint32_t word = scrambled_sobol(1500, 5, 7, mix(seed));
    for (int bit = 0; bit < 32; ++bit) ones[bit] += static_cast<int>(word >> bit & 1);
  }
  for (const int count : ones) EXPECT_NEAR(count, kSeeds / 2.0, 4 * std::sqrt(kSeeds / 4.0));
}

TEST(TrialPoint, WeightsUndoTheStretchedTails) {
  constexpr int kPoints = 4096;
  TrialPoint point(Key(3));
  double total = 0, fourth = 0, rare = 0;
  for (int i = 0; i < kPoints; ++i) {
    point.start(i);
    const double z = point.normal();
    total += point.weight();
    fourth += point.weight() * z * z * z * z;
    rare += z > 3.719016 ? point.weight() : 0;
  }
  EXPECT_NEAR(total / kPoints, 1, 1e-4);
  EXPECT_NEAR(fourth / kPoints, 3, 2e-3);
  EXPECT_NEAR(rare / kPoints, 1e-4, 1e-5);
}

TEST(TrialPoint, ReachesTheVarianceOfAHeavyTail) {
  constexpr int kPoints = 4096;
  TrialPoint point(Key(3));
  for (const double df : {2.3, 2.5, 3.5, 6.0}) {
    double total = 0, squares = 0;
    for (int i = 0; i < kPoints; ++i) {
      point.start(i);
      const double t = point.student_t(df);
      total += point.weight();
      squares += point.weight() * t * t;
    }
    EXPECT_NEAR(total / kPoints, 1, 2e-4) << df;
    EXPECT_NEAR(squares / kPoints, df / (df - 2), 2e-3) << df;
  }
}

TEST(PointKernels, AgreeWithTheStandardLibrary) {
  std::vector<std::uint32_t> words = {0, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF};
  for (std::uint32_t i = 0; i < 999; ++i) words.push_back(static_cast<std::uint32_t>(mix(i)) >> i % 32);
  std::vector<float> z(words.size()), u(z), e(z), risk(z);
  on_each_target([&] {
    for (const std::uint32_t shift : {0U, 0xFFFFFFFFU}) {
      simd::invert_shifted(simd::Variate::normal, words.data(), shift, z);
      simd::invert_shifted(simd::Variate::uniform, words.data(), shift, u);
      simd::invert_shifted(simd::Variate::exponential, words.data(), shift, e);
      simd::risk_of_hazard(e.data(), risk);
      double sum = 0;
      for (std::size_t i = 0; i < words.size(); ++i) {
        const double level = ((words[i] ^ shift) + 0.5) * 0x1p-32, tail = std::min(level, 1 - level);
        const double size = std::abs(z[i]),
                     density = std::exp(-size * size / 2) / std::sqrt(2 * std::numbers::pi);
        EXPECT_NEAR((std::erfc(size / std::numbers::sqrt2) / 2 - tail) / density, 0,
                    1e-7 + size * (size < 4.2 ? 2e-6 : 2e-5));
        EXPECT_EQ(std::signbit(z[i]), level < 0.5);
        EXPECT_NEAR(u[i], level, 1e-7);
        EXPECT_NEAR(e[i], -std::log(u[i]), 4e-7 * e[i]);
        EXPECT_NEAR(risk[i], -std::expm1(-e[i]), 1e-6 * risk[i]);
        sum += z[i] - 2;
      }
      EXPECT_NEAR(simd::sum_about(z, 2), sum, 0.01);
    }
  });
}

}  // namespace
}  // namespace simrun::random
