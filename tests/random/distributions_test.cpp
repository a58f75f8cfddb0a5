#include "random/distributions.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "core/numbers.hpp"
#include "random/quantiles.hpp"

namespace simrun::random {
namespace {

// A distribution with its parameters, and its distribution function at some points.
struct Law {
  std::string name;
  float a;
  float b;
  std::vector<double> points;
  std::vector<double> shares = {1e-5, 1e-3, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 1 - 1e-3, 1 - 1e-5};
};

Law poisson_law(float mean) {
  Law law{"poisson", mean, 0, {}, {}};
  const int step = 1 + static_cast<int>(std::sqrt(mean) / 2);
  double share = 0;
  for (int k = 0; share < 1 - 1e-5; ++k) {
    share += std::exp(k * std::log(double{mean}) - mean - std::lgamma(k + 1.0));
    if (share < 1e-5 || k % step != 0) continue;
    law.points.push_back(k);
    law.shares.push_back(share);
  }
  return law;
}

// The points are R's quantiles of the default shares: qnorm(shares, a, b), qlnorm, qunif, qexp, qweibull,
// qgamma, qt and qbeta. The counts have their own shares, from pbinom and pnbinom(mu = b).
std::vector<Law> laws() {
  return {{"normal",
           0,
           1,
           {-4.264891, -3.090232, -2.053749, -1.281552, -0.5244005, 0, 0.5244005, 1.281552, 2.053749,
            3.090232, 4.264891}},
          {"normal",
           -3,
           2.5,
           {-13.66223, -10.72558, -8.134372, -6.203879, -4.311001, -3, -1.688999, 0.2038789, 2.134372,
            4.725581, 7.662227}},
          {"lognormal",
           0,
           1,
           {0.0140534, 0.04549139, 0.1282532, 0.2776062, 0.5919101, 1, 1.689446, 3.602224, 7.797077, 21.98218,
            71.15715}},
          {"lognormal",
           2,
           0.3,
           {2.055528, 2.923935, 3.990336, 5.030576, 6.313435, 7.389056, 8.647931, 10.85326, 13.6826, 18.67283,
            26.56162}},
          {"uniform", 0, 1, {1e-05, 0.001, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.999, 0.99999}},
          {"uniform", -2, 5, {-1.99993, -1.993, -1.86, -1.3, 0.1, 1.5, 2.9, 4.3, 4.86, 4.993, 4.99993}},
          {"exponential",
           1,
           0,
           {1.000005e-05, 0.0010005, 0.02020271, 0.1053605, 0.3566749, 0.6931472, 1.203973, 2.302585,
            3.912023, 6.907755, 11.51293}},
          {"exponential",
           0.004,
           0,
           {0.002500013, 0.2501251, 5.050677, 26.34013, 89.16874, 173.2868, 300.9932, 575.6463, 978.0058,
            1726.939, 2878.231}},
          {"weibull",
           0.5,
           2,
           {2.00002e-10, 2.002002e-06, 0.0008162988, 0.02220168, 0.254434, 0.960906, 2.899101, 10.6038,
            30.60785, 95.43417, 265.0949}},
          {"weibull",
           3,
           100,
           {2.154438, 10.00167, 27.23557, 47.23087, 70.91817, 88.4997, 106.383, 132.05, 157.5677, 190.4491,
            225.8024}},
          {"gamma",
           0.3,
           2,
           {7.511112e-18, 3.48635e-11, 7.570736e-07, 0.0001618623, 0.006363329, 0.03656557, 0.1282825,
            0.4424054, 1.038282, 2.309468, 4.411582}},
          {"gamma",
           1,
           0.5,
           {2.00001e-05, 0.002001001, 0.04040541, 0.210721, 0.7133499, 1.386294, 2.407946, 4.60517, 7.824046,
            13.81551, 23.02585}},
          {"gamma",
           7.5,
           3,
           {0.2833802, 0.5804474, 0.9974861, 1.424459, 1.953528, 2.38981, 2.886949, 3.717855, 4.709916,
            6.282883, 8.415501}},
          {"gamma",
           10000,
           100,
           {95.79227, 96.93824, 97.95699, 98.72061, 99.47319, 99.99667, 100.522, 101.2837, 102.0645, 103.1188,
            104.3223}},
          {"student_t",
           1,
           0,
           {-31830.99, -318.3088, -15.89454, -3.077684, -0.7265425, 0, 0.7265425, 3.077684, 15.89454,
            318.3088, 31830.99}},
          {"student_t",
           4.5,
           0,
           {-18.56728, -6.421243, -2.860077, -1.500885, -0.5635058, 0, 0.5635058, 1.500885, 2.860077,
            6.421243, 18.56728}},
          {"student_t",
           200,
           0,
           {-4.36939, -3.13148, -2.06723, -1.285799, -0.5252373, 0, 0.5252373, 1.285799, 2.06723, 3.13148,
            4.36939}},
          {"beta",
           0.4,
           1.5,
           {1.911265e-13, 1.911265e-08, 3.419017e-05, 0.001912572, 0.03011802, 0.1112864, 0.2751642,
            0.5956456, 0.850333, 0.9790026, 0.9990207}},
          {"beta",
           2,
           5,
           {0.0008173871, 0.008255493, 0.03845141, 0.09259526, 0.1818035, 0.26445, 0.3603577, 0.5103163,
            0.6582665, 0.8186139, 0.9292629}},
          {"beta",
           80,
           20,
           {0.602569, 0.6620414, 0.712229, 0.7476905, 0.7805241, 0.8020052, 0.8223736, 0.8497042, 0.874934,
            0.9044847, 0.9320251}},
          {"bernoulli", 0.3, 0, {-0.5, 0, 0.5, 1}, {0, 0.7, 0.7, 1}},
          {"bernoulli", 1e-4, 0, {0, 1}, {1 - 1e-4, 1}},
          {"binomial", 5, 0.3, {0, 1, 3}, {0.16807, 0.52822, 0.96922}},
          {"binomial",
           19,
           0.5,
           {2, 5, 8, 9, 12, 16},
           {0.0003643036, 0.03178406, 0.3238029, 0.5, 0.9164658, 0.9996357}},
          {"binomial",
           20,
           0.5,
           {2, 5, 9, 10, 13, 17},
           {0.0002012253, 0.02069473, 0.4119015, 0.5880985, 0.9423409, 0.9997988}},
          {"binomial",
           400,
           0.97,
           {373, 381, 386, 388, 392, 397},
           {0.0001001375, 0.03511189, 0.3168361, 0.5401482, 0.9137887, 0.9995413}},
          {"binomial", 1e+06, 2e-06, {0, 1, 2, 4, 8}, {0.135335, 0.4060056, 0.6766764, 0.9473472, 0.9997626}},
          {"binomial",
           50000,
           0.25,
           {12141, 12301, 12449, 12500, 12624, 12800},
           {0.0001021325, 0.02004204, 0.3012062, 0.5024035, 0.9006515, 0.99902}},
          {"negative_binomial", 0.3, 2, {0, 6, 33}, {0.5427727, 0.9066354, 0.9990912}},
          {"negative_binomial",
           2.5,
           40,
           {0, 5, 24, 35, 75, 168},
           {0.0008392236, 0.02387003, 0.318613, 0.5140366, 0.9025028, 0.9990284}},
          {"negative_binomial",
           1000,
           6,
           {0, 2, 5, 6, 9, 15},
           {0.002523593, 0.06250417, 0.4461599, 0.6063033, 0.9154583, 0.9994665}},
          poisson_law(0.2),
          poisson_law(9.9),
          poisson_law(10),
          poisson_law(45),
          poisson_law(3000)};
}

const Distribution& named(const std::string& name) {
  return *std::ranges::find(distributions(), name, &Distribution::name);
}

class Tally {
 public:
  explicit Tally(const Law& law) : law_(law), counts_(law.points.size() + 1) {}

  void add(double x) {
    const double* points = law_.points.data();
    const std::size_t last = law_.points.size();
    std::size_t bin = 0;
    while (bin < last && !(x <= points[bin])) ++bin;
    ++counts_[bin];
    ++total_;
  }

  // Many counts are compared, so each gets a chance of 1e-5, or 4.4 standard errors. The 2 allows
  // for the skew of small counts.
  void expect_law() const {
    double below = 0;
    for (std::size_t i = 0; i < law_.points.size(); ++i) {
      below += counts_[i];
      const double p = law_.shares[i];
      const double skew = p > 0 && p < 1 ? 2 : 0;
      EXPECT_NEAR(below, total_ * p, 4.4 * std::sqrt(total_ * p * (1 - p)) + skew)
          << law_.name << "(" << law_.a << ", " << law_.b << ") at " << law_.points[i];
    }
  }

 private:
  const Law& law_;
  std::vector<double> counts_;
  double total_ = 0;
};

// Not a multiple of the generators' step or of a vector.
constexpr std::size_t kOddBlock = 502;

TEST(Distributions, AllHaveALawToMeet) {
  for (const Distribution& distribution : distributions()) {
    EXPECT_GE(std::ranges::count(laws(), distribution.name, &Law::name), 2) << distribution.name;
  }
}

TEST(Distributions, SingleDrawsFollowTheirLaws) {
  Stream stream(Key(1));
  for (const Law& law : laws()) {
    const auto draw = named(law.name).draw;
    Tally tally(law);
    for (int i = 0; i < 500000; ++i) tally.add(draw(stream, law.a, law.b));
    tally.expect_law();
  }
}

TEST(Distributions, BlocksFollowTheirLaws) {
  BlockStream stream(Key(2));
  std::vector<float> out(kOddBlock);
  for (const Law& law : laws()) {
    Tally tally(law);
    for (int block = 0; block < 4000; ++block) {
      named(law.name).fill(stream, law.a, law.b, out);
      for (const float x : out) tally.add(x);
    }
    tally.expect_law();
  }
}

TEST(Distributions, ParametersMayVaryWithinABlock) {
  BlockStream stream(Key(3));
  const std::vector<Law> all = laws();
  std::vector<float> a(kOddBlock), b(kOddBlock), out(kOddBlock);
  for (std::size_t first = 0; first + 1 < all.size(); ++first) {
    if (all[first].name != all[first + 1].name) continue;
    for (std::size_t i = 0; i < kOddBlock; ++i) {
      a[i] = all[first + i % 2].a;
      b[i] = all[first + i % 2].b;
    }
    std::vector<Tally> tallies = {Tally(all[first]), Tally(all[first + 1])};
    for (int block = 0; block < 400; ++block) {
      named(all[first].name).fill(stream, a.data(), b.data(), out);
      for (std::size_t i = 0; i < kOddBlock; ++i) tallies[i % 2].add(out[i]);
    }
    for (const Tally& tally : tallies) tally.expect_law();
  }
}

TEST(Distributions, EdgesOfTheDomainsGiveConstants) {
  struct Edge {
    const char* name;
    float a, b;
    double value;
  };
  Stream single(Key(4));
  BlockStream stream(Key(4));
  std::vector<float> out(kOddBlock);
  for (const Edge& edge :
       {Edge{"normal", 3, 0, 3}, Edge{"uniform", 2, 2, 2}, Edge{"bernoulli", 0, 0, 0},
        Edge{"bernoulli", 1, 0, 1}, Edge{"poisson", 0, 0, 0}, Edge{"binomial", 0, 0.5, 0},
        Edge{"binomial", 7, 0, 0}, Edge{"binomial", 700, 1, 700}, Edge{"negative_binomial", 2, 0, 0},
        Edge{"exponential", 0, 0, kInfinity}, Edge{"exponential", -0.0F, 0, kInfinity}}) {
    EXPECT_EQ(named(edge.name).draw(single, edge.a, edge.b), edge.value) << edge.name;
    named(edge.name).fill(stream, edge.a, edge.b, out);
    EXPECT_EQ(std::ranges::count(out, edge.value), std::ssize(out)) << edge.name;
  }
}

// qbinom, qnbinom and qpois.
TEST(Distributions, QuantilesOfCountsAreThoseOfR) {
  const auto at_levels = [](auto quantile) {
    return std::vector{quantile(1e-12), quantile(0.4), quantile(1 - 1e-9)};
  };
  using Counts = std::vector<double>;
  EXPECT_EQ(at_levels([](double p) { return binomial_quantile(p, 200, 0.3); }), (Counts{19, 58, 101}));
  EXPECT_EQ(at_levels([](double p) { return negative_binomial_quantile(p, 0.2, 50); }), (Counts{0, 2, 4232}));
  EXPECT_EQ(at_levels([](double p) { return negative_binomial_quantile(p, 300, 80); }),
            (Counts{22, 77, 149}));
  EXPECT_EQ(at_levels([](double p) { return poisson_quantile(p, 700); }), (Counts{522, 693, 864}));
  EXPECT_EQ(at_levels([](double p) { return binomial_quantile(p, 9, 1); }), Counts(3, 9));
  EXPECT_EQ(at_levels([](double p) { return binomial_quantile(p, 9, 0); }), Counts(3, 0));
  EXPECT_EQ(at_levels([](double p) { return negative_binomial_quantile(p, 2, 0); }), Counts(3, 0));
}

TEST(Distributions, BetaWithTinyShapesSplitsBetweenItsEnds) {
  Stream stream(Key(5));
  double sum = 0;
  for (int i = 0; i < 10000; ++i) sum += named("beta").draw(stream, 1e-6, 3e-6);
  EXPECT_NEAR(sum / 10000, 0.25, 4 * std::sqrt(0.25 * 0.75 / 10000));

  BlockStream blocks(Key(5));
  std::vector<float> out(500);
  sum = 0;
  for (int block = 0; block < 20; ++block) {
    named("beta").fill(blocks, 1e-6F, 3e-6F, out);
    for (const float x : out) sum += x;
  }
  EXPECT_NEAR(sum / 10000, 0.25, 4 * std::sqrt(0.25 * 0.75 / 10000));
}

}  // namespace
}  // namespace simrun::random
