#include "formula/program.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "core/error.hpp"
#include "core/numbers.hpp"
#include "random/stream.hpp"

namespace simrun::formula {
namespace {

using ::testing::HasSubstr;
using ::testing::NanSensitiveDoubleNear;
using ::testing::Pointwise;
using ::testing::ThrowsMessage;

Table small_table() {
  Table table;
  table.set({"x", {0.25, 2.5, -1.5, kNaN}});
  table.set({"flag", {0, 1, kNaN, 0}});
  table.set({"sex", {1, 0, kNaN, 1}, {"female", "male"}});
  return table;
}

void expect_values(const std::string& source, const std::vector<double>& expected) {
  EXPECT_THAT(evaluate(parse_expression(source), small_table()),
              Pointwise(NanSensitiveDoubleNear(1e-9), expected))
      << source;
}

// R's values, with pmin and pmax for min and max.
TEST(Program, FunctionsAgreeWithR) {
  expect_values("log(x)", {-1.3862943611, 0.9162907319, kNaN, kNaN});
  expect_values("log(x, base = 3)", {-1.2618595071, 0.8340437671, kNaN, kNaN});
  expect_values("log10(x) + log2(x)", {-2.6020599913, 1.7198681036, kNaN, kNaN});
  expect_values("log1p(x)", {0.2231435513, 1.2527629685, kNaN, kNaN});
  expect_values("plogis(x)", {0.5621765009, 0.9241418200, 0.1824255238, kNaN});
  expect_values("qlogis(abs(x))", {-1.0986122887, kNaN, kNaN, kNaN});
  expect_values("pnorm(x)", {0.5987063257, 0.9937903347, 0.0668072013, kNaN});
  expect_values("round(x)", {0, 2, -2, kNaN});
  expect_values("round(x / 3, 2)", {0.08, 0.83, -0.5, kNaN});
  expect_values("ceiling(x) + 10 * floor(x)", {1, 23, -21, kNaN});
  expect_values("max(x, 0, flag + 0.5)", {0.5, 2.5, kNaN, kNaN});
  expect_values("I(2^x)", {1.1892071150, 5.6568542495, 0.3535533906, kNaN});
  expect_values("floor(log(1000, 10))", {3, 3, 3, 3});
}

TEST(Program, MissingValuesFollowR) {
  expect_values("flag & x > 0", {0, 1, 0, 0});
  expect_values("flag | x > 0", {1, 1, kNaN, kNaN});
  expect_values("!is.na(x) & x > 1", {0, 1, 0, 0});
  expect_values("ifelse(yes = x, no = 7, flag)", {7, 2.5, kNaN, 7});
  expect_values("0 * x", {0, 0, 0, kNaN});
}

TEST(Program, ComparesTextWithStrings) {
  expect_values("sex == 'male'", {1, 0, kNaN, 1});
  expect_values("'male' != (sex)", {0, 1, kNaN, 0});
  expect_values("sex == 'other'", {0, 0, kNaN, 0});
  expect_values("is.na(sex)", {0, 0, 1, 0});
  expect_values("sex", {1, 0, kNaN, 1});
}

TEST(Program, ReadsOnlyTheGivenRows) {
  const Table table = small_table();
  EXPECT_EQ(evaluate(parse_expression("2 * x"), Rows(table, 1, 2)), (std::vector<double>{5, -3}));
}

TEST(Program, ErrorsGiveThePositionAndTheRemedy) {
  const std::vector<Input> inputs = {{"titer"}, {"sex", {"female", "male"}}};
  for (const auto& failure : std::vector<std::pair<std::string, std::string>>{
           {"1 + titre", "character 5: unknown variable 'titre'; did you mean 'titer'?"},
           {"1 + lgo(titer)", "character 5: unknown function 'lgo'; did you mean 'log'?"},
           {"system('ls')", "unknown function 'system'"},
           {"exp(titer, 2)", "character 12: too many arguments; write exp(x)"},
           {"ifelse(titer, 1)", "'no' is missing"},
           {"log(titer, bas = 2)", "did you mean 'base'?"},
           {"log(x = 1, x = 2)", "given twice"},
           {"min(titer)", "row by row"},
           {"round(titer, titer)", "the same in every row"},
           {"sex + 1", "'sex' holds text"},
           {"sex == 1", "'sex' holds text"},
           {"titer == 'high'", "'titer' holds numbers"},
           {"'a' + 1", "can only be compared"},
           {"titer:2", "no meaning in arithmetic"}}) {
    EXPECT_THAT([&] { Program(parse_expression(failure.first), inputs); },
                ThrowsMessage<InputError>(HasSubstr(failure.second)));
  }
}

TEST(Program, GivesScalarsAndColumnsWithoutCopies) {
  const std::vector<Input> inputs = {{"x"}};
  const std::vector<std::string> scalars = {"b"};
  const std::vector<float> x = {1, 2};
  const std::vector<const float*> columns = {x.data()};
  const std::vector<double> b = {3};
  std::vector<float> storage(2);
  const auto operand = [&](const char* source) {
    return Program(parse_expression(source), inputs, scalars).operand(columns, storage, b);
  };
  EXPECT_EQ(operand("(x)").values, x.data());
  EXPECT_EQ(operand("b^2 + 1").values, nullptr);
  EXPECT_EQ(operand("b^2 + 1").value, 10);
  EXPECT_EQ(operand("b * x").values, storage.data());
  EXPECT_EQ(storage, (std::vector<float>{3, 6}));
}

// A random expression, and its values worked out row by row as it is made.
struct Generated {
  std::string source;
  std::vector<double> values;
};

class ExpressionMaker {
 public:
  static constexpr std::size_t kRows = simd::kBlock + 21;

  // Quarters keep sums and products exact, so that comparisons and rounding do not hinge on the last bit.
  ExpressionMaker() {
    for (const char* name : {"x", "y", "z"}) {
      std::vector<double> values(kRows);
      for (double& value : values)
        value = stream_.uniform() < 0.02 ? kNaN : std::round(stream_.uniform(-8, 8)) / 4;
      leaves.push_back({name, values});
    }
    for (const auto& [source, value] :
         std::map<std::string, double>{{"a", 0.5}, {"b", -2}, {"0", 0}, {"1", 1}, {"2", 2}, {"0.75", 0.75}}) {
      leaves.push_back({source, std::vector<double>(kRows, value)});
    }
  }

  Generated make(int depth) {
    if (depth == 0 || stream_.uniform() < 0.1)
      return leaves[stream_.bits() % (stream_.uniform() < 0.4 ? 3 : 9)];
    const Form& form = forms_[stream_.bits() % forms_.size()];
    Generated made{"(", std::vector<double>(kRows)};
    std::vector<Generated> parts;
    for (const char c : form.pattern) {
      if (c == '#') parts.push_back(make(depth - 1));
      made.source += c == '#' ? parts.back().source : std::string(1, c);
    }
    made.source += ")";
    const double* first = parts.front().values.data();
    const double* middle = parts[parts.size() / 2].values.data();
    const double* last = parts.back().values.data();
    for (std::size_t i = 0; i < kRows; ++i) made.values[i] = form.value(first[i], middle[i], last[i]);
    return made;
  }

  std::vector<Generated> leaves;

 private:
  struct Form {
    std::string pattern;
    double (*value)(double, double, double);
  };

  static double known(double a, double b, double value) { return std::isunordered(a, b) ? kNaN : value; }

  random::Stream stream_{random::Key(11)};
  std::vector<Form> forms_ = {
      {"# + #", [](double a, double b, double) { return a + b; }},
      {"# - # + #", [](double a, double b, double c) { return a - b + c; }},
      {"# * #", [](double a, double b, double) { return a * b; }},
      {"# - # * #", [](double a, double b, double c) { return a - b * c; }},
      {"# / 4", [](double a, double, double) { return a / 4; }},
      {"-#", [](double a, double, double) { return -a; }},
      {"#^1", [](double a, double, double) { return a; }},
      {"round(#)^2", [](double a, double, double) { return square(std::nearbyint(a)); }},
      {"min(floor(abs(#)), 3)^3",
       [](double a, double, double) {
         return known(a, a, std::pow(std::fmin(std::floor(std::abs(a)), 3), 3));
       }},
      {"ceiling(#)", [](double a, double, double) { return std::ceil(a); }},
      {"max(#, #)", [](double a, double b, double) { return known(a, b, std::fmax(a, b)); }},
      {"logit(0.5 + 0.25 * (# > 0)) > 1", [](double a, double, double) { return known(a, a, a > 0); }},
      {"# >= #", [](double a, double b, double) { return known(a, b, a >= b); }},
      {"# < #", [](double a, double b, double) { return known(a, b, a < b); }},
      {"# != #", [](double a, double b, double) { return known(a, b, a != b); }},
      {"!#", [](double a, double, double) { return known(a, a, a == 0); }},
      {"# & #", [](double a, double b, double) { return a == 0 || b == 0 ? 0 : known(a, b, 1); }},
      {"# | #",
       [](double a, double b, double) { return std::abs(a) > 0 || std::abs(b) > 0 ? 1 : known(a, b, 0); }},
      {"is.na(#)", [](double a, double, double) { return std::isnan(a) ? 1.0 : 0.0; }},
      {"ifelse(#, #, #)", [](double a, double b, double c) { return known(a, a, a != 0 ? b : c); }}};
};

template <class Real>
void expect_plain_values(int depth) {
  ExpressionMaker maker;
  const std::vector<Input> inputs = {{"x"}, {"y"}, {"z"}};
  const std::vector<std::string> scalars = {"a", "b"};
  std::vector<std::vector<Real>> data;
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    data.emplace_back(maker.leaves[i].values.begin(), maker.leaves[i].values.end());
  }
  for (int round = 0; round < 1500; ++round) {
    const Generated made = maker.make(depth);
    // Every other run writes over its own input.
    std::vector<Real> out = data[0];
    const std::vector<const Real*> columns = {round % 2 == 0 ? out.data() : data[0].data(), data[1].data(),
                                              data[2].data()};
    Program(parse_expression(made.source), inputs, scalars).run(columns, out, std::vector<double>{0.5, -2});
    for (std::size_t i = 0; i < out.size(); ++i) {
      if (out[i] == made.values[i] || (std::isnan(out[i]) && std::isnan(made.values[i]))) continue;
      FAIL() << made.source << " is " << out[i] << " in row " << i << ", not " << made.values[i];
    }
  }
}

TEST(ProgramProperty, DoublesEqualPlainArithmetic) { expect_plain_values<double>(4); }
TEST(ProgramProperty, FloatsEqualPlainArithmetic) { expect_plain_values<float>(3); }

}  // namespace
}  // namespace simrun::formula
