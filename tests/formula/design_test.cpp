#include "formula/design.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "core/text.hpp"
#include "formula/quantiles.hpp"
#include "random/stream.hpp"

namespace simrun::formula {
namespace {

Table design_table() {
  Table table;
  table.set({"x", {0.3, 1.7, -0.8, 2.9, 0.05, 1.1, -1.6, 0.62, 2.2, -0.25, 1.45}});
  table.set({"z", {11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1}});
  table.set({"a", {0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1}, {"p", "q", "r", "unused"}});
  table.set({"b", {0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0}, {"u", "v"}});
  return table;
}

// From R's colnames(model.matrix(...)).
TEST(Design, NamesAndCodesColumnsAsRDoes) {
  const Table table = design_table();
  for (const auto& [source, names] : std::vector<std::pair<std::string, std::string>>{
           {"a*x", "(Intercept)|aq|ar|x|aq:x|ar:x"},
           {"~ a:x", "(Intercept)|ap:x|aq:x|ar:x"},
           {"0+a+b", "ap|aq|ar|bv"},
           {"a+b-1", "ap|aq|ar|bv"},
           {"I(a)+z:I(x>0)", "(Intercept)|I(a)q|I(a)r|z:I(x > 0)FALSE|z:I(x > 0)TRUE"},
           {"a:b", "(Intercept)|ap:bu|aq:bu|ar:bu|ap:bv|aq:bv|ar:bv"},
           {"x+a:b+a", "(Intercept)|x|aq|ar|ap:bv|aq:bv|ar:bv"},
           {"(x+z+b)^2-x:z", "(Intercept)|x|z|bv|x:bv|z:bv"},
           {"ns(x,df=2):b+b",
            "(Intercept)|bv|ns(x, df = 2)1:bu|ns(x, df = 2)2:bu|ns(x, df = 2)1:bv|ns(x, df = 2)2:bv"},
           {"poly(x,2)+scale(z)+poly(z,1)", "(Intercept)|poly(x, 2)1|poly(x, 2)2|scale(z)|poly(z, 1)"},
           {"I(x>3)+log(z)+factor(z>6)", "(Intercept)|I(x > 3)TRUE|log(z)|factor(z > 6)TRUE"}}) {
    const Formula formula = parse_formula(source);
    EXPECT_EQ(join(Design(formula, table).names(), "|"), names);
  }
}

// From R's predict(ns(x, ...), c(-2.5, 0.5, 3.5)) and likewise bs(), row by row: two points lie outside the
// data.
TEST(Design, SplinesAreRs) {
  const Table table = design_table();
  for (const auto& [source, expected] : std::vector<std::pair<std::string, std::vector<double>>>{
           {"ns(x, df = 3)",
            {0.15809623551, -0.43728745991, 0.27919122441, 0.20351990122, 0.52346088109, -0.33078311285,
             -0.59246865143, 0.48980690822, 1.1026617432}},
           {"ns(x)", {-0.16035674515, 0.37416573868, 0.9086882225}},
           {"ns(x, knots = c(0, 1), Boundary.knots = c(-1, 2))",
            {0.38031941463, -1.1409582439, 0.76063882926, 0.3204733616, 0.47607991521, -0.29655327681, -1.75,
             0.75, 2}},
           {"bs(x, df = 5)",
            {-3.1160047234, 0.64138760606, -0.031861888112, 0, 0, 0.056046975436, 0.5477553551, 0.39083082054,
             0.0053668489218, 0, 0, -0.011074083568, 0.3100615654, -1.9441142842, 2.6451268023}},
           {"bs(x, df = 3, degree = 2)",
            {-1.0562454346, 0.081081081081, 0, 0.5556367178, 0.44144144144, 0, 0.035087719298, -0.63065558633,
             1.595567867}},
           {"bs(x, df = 2, degree = 1)",
            {-0.40540540541, 0, 0.94594594595, 0, -0.26315789474, 1.2631578947}}}) {
    const Formula formula = parse_formula("0 + " + source);
    const Design design(formula, table);
    ASSERT_EQ(3 * design.size(), expected.size()) << source;
    for (std::size_t i = 0; i < expected.size(); ++i) {
      std::vector<double> unit(design.size());
      unit[i % unit.size()] = 1;
      const PiecewiseCubic spline =
          design.predictor(unit).products[0].features[0].spline.value_or(PiecewiseCubic());
      const std::size_t point = i / unit.size();
      EXPECT_NEAR(spline(-2.5 + 3 * static_cast<double>(point)), expected[i], 1e-9) << source;
    }
  }
}

TEST(Design, ASmoothsPenaltyIsItsIntegratedSquaredCurvature) {
  const Table table = design_table();
  const Formula formula = parse_formula("s(x, k = 6)");
  const Design design(formula, table);
  const std::vector<double> coefficients = {0, 1, -2, 0.5, 1.5, -1};
  const Penalty penalty = design.penalties().at(0);
  double roughness = 0, integral = 0;
  for (std::size_t i = 0; i < 5; ++i)
    roughness += penalty.diagonal.at(i) * std::pow(coefficients[penalty.first + i], 2);
  const PiecewiseCubic f =
      design.predictor(coefficients).products[0].features[0].spline.value_or(PiecewiseCubic());
  const double h = 1e-3;
  for (int step = -3000; step < 4000; ++step) {
    const double x = step * h;
    integral += h * std::pow((f(x + h) - 2 * f(x) + f(x - h)) / (h * h), 2);
  }
  EXPECT_NEAR(roughness, integral, 1e-4 * integral);
}

TEST(Quantiles, MatchASortWithTiesAndOutliers) {
  random::Stream stream(random::Key(5));
  for (int round = 0; round < 60; ++round) {
    std::vector<double> values(1 + stream.bits() % (round < 20 ? 6 : 3000));
    for (double& value : values)
      value = round % 3 == 0 ? std::round(stream.normal()) : std::exp(stream.normal(0, round));
    const std::vector<double> quantiles = even_quantiles(values, simd::range(values), 7);
    std::sort(values.begin(), values.end());
    for (std::size_t i = 0; i < 7; ++i) {
      const double place = static_cast<double>((values.size() - 1) * (i + 1)) / 8;
      const double low = values[static_cast<std::size_t>(place)],
                   high = values[static_cast<std::size_t>(std::ceil(place))];
      EXPECT_NEAR(quantiles[i], low + (place - std::floor(place)) * (high - low),
                  1e-14 * std::abs(high - low));
    }
  }
}

TEST(Formula, NamesManyColumnsByARangeOrAPattern) {
  const auto all = [] { return std::vector<std::string>{"age", "il2", "M1", "M10", "M2", "tnf", "xM"}; };
  for (const auto& [source, names] : std::vector<std::pair<std::string, std::string>>{
           {"columns(M9, M11)", "M9|M10|M11"},
           {"columns(M1, M11) - columns(M2, M10)", "M1|M11"},
           {"columns(cd08_d29, cd10_d29)", "cd08_d29|cd09_d29|cd10_d29"},
           {"columns(il2, tnf) - M10", "il2|M1|M2|tnf"},
           {"age + log(columns('M*'))", "age|M1|M10|M2"},
           {"columns('M?')", "M1|M2"},
           {"columns('*M*0')", "M10"}}) {
    EXPECT_EQ(join(parse_formula(source, all).columns(), "|"), names) << source;
  }
  EXPECT_EQ(parse_formula("age * log(columns('M*'))", all).terms.size(), 7);
  EXPECT_EQ(parse_formula("columns(M1, M10)^2").terms.size(), 55);
}

TEST(Formula, ErrorsGiveTheRemedy) {
  for (const auto& entry :
       std::vector<std::pair<std::string, std::string>>{{"S + S^2", "I(S^2)"},
                                                        {"a / b", "I(a/b)"},
                                                        {"2 * S", "intercept"},
                                                        {"Y ~ S", "right-hand side"},
                                                        {"nss(S)", "'ns'"},
                                                        {"s(S):X", "ns()"},
                                                        {"s(a, b)", "s(a) + s(b)"},
                                                        {"bs(S, df = 2)", "from 3"},
                                                        {"'S'", "without quotes"},
                                                        {"te(a, b)", "ns(a, df = 3) *"},
                                                        {"s(a, bs = 're')", "factor(x)"},
                                                        {"s(a, by = b):c", "interaction"},
                                                        {"poly(a, b, degree = 2)", "poly(a, 2) *"},
                                                        {"offset(log(t))", "without it"},
                                                        {"columns(M9, M2)", "smaller"},
                                                        {"columns('M*')", "no column matches"},
                                                        {".", "columns(M1"}}) {
    EXPECT_THAT([&] { parse_formula(entry.first); },
                testing::ThrowsMessage<InputError>(testing::HasSubstr(entry.second)));
  }
}

}  // namespace
}  // namespace simrun::formula
