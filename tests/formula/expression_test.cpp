#include "formula/expression.hpp"

#include <gmock/gmock.h>

#include <string>
#include <utility>
#include <vector>

#include "core/error.hpp"
#include "random/stream.hpp"

namespace simrun::formula {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;
using TextPairs = std::vector<std::pair<std::string, std::string>>;

// The tree in prefix form, which shows how it is grouped.
std::string shape(const Expression& expression) {
  const std::string name = expression.argument_name.empty() ? "" : expression.argument_name + "=";
  if (expression.kind != Expression::Kind::call) return name + deparse(expression);
  std::string text = name + "[" + expression.text;
  for (const Expression& argument : expression.arguments) text += " " + shape(argument);
  return text + "]";
}

std::size_t depth_of(const Expression& expression) {
  std::size_t deepest = 0;
  for (const Expression& argument : expression.arguments) deepest = std::max(deepest, depth_of(argument));
  return deepest + 1;
}

std::string repeated(const std::string& text, std::size_t times) {
  std::string all;
  for (std::size_t i = 0; i < times; ++i) all += text;
  return all;
}

// As in R's as.list(str2lang(source)).
TEST(Expression, GroupsAsRDoes) {
  for (const auto& [source, expected] : TextPairs{{"a - b - c", "[- [- a b] c]"},
                                                  {"a + b + c - d + e", "[+ [- [+ [+ a b] c] d] e]"},
                                                  {"a + b * c / d", "[+ a [/ [* b c] d]]"},
                                                  {"a^b^c", "[^ a [^ b c]]"},
                                                  {"-a^2", "[- [^ a 2]]"},
                                                  {"a^-b * c", "[* [^ a [- b]] c]"},
                                                  {"-a:b", "[: [- a] b]"},
                                                  {"a * b:c", "[* a [: b c]]"},
                                                  {"!a == b & c", "[& [! [== a b]] c]"},
                                                  {"a * !b + c", "[* a [! [+ b c]]]"},
                                                  {"a | b && c < d + 1", "[| a [&& b [< c [+ d 1]]]]"},
                                                  {"y ~ a | b", "[~ y [| a b]]"},
                                                  {"~ a + b", "[~ [+ a b]]"},
                                                  {"(a + b) * f(x, k = 2)", "[* [( [+ a b]] [f x k=2]]"}}) {
    EXPECT_EQ(shape(parse_expression(source)), expected) << source;
  }
}

// As in R's deparse(str2lang(source)).
TEST(Expression, PrintsAsRDoes) {
  for (const auto& [source, expected] :
       TextPairs{{"ns(S,df=3)", "ns(S, df = 3)"},
                 {"I(S ** 2)", "I(S^2)"},
                 {"a / b*c : d", "a/b * c:d"},
                 {"c(- 1,1.0)", "c(-1, 1)"},
                 {"! a==b||c", "!a == b || c"},
                 {"c(5e3,100000,110000,.001,1e-4,0.00012)", "c(5000, 1e+05, 110000, 0.001, 1e-04, 0.00012)"},
                 {"c(TRUE,NA,Inf,5L)", "c(TRUE, NA, Inf, 5L)"},
                 {"`a b`+`x`+`2a`+`if`+é", "`a b` + x + `2a` + `if` + é"},
                 {R"(x=='it\'s "so"\n')", R"(x == "it's \"so\"\n")"},
                 {"f('k'=1,`a b`=2)", "f(k = 1, `a b` = 2)"},
                 {"y~x", "y ~ x"}}) {
    EXPECT_EQ(deparse(parse_expression(source)), expected);
  }
}

TEST(Expression, KeepsAllDigitsOfANumber) {
  EXPECT_EQ(parse_expression(deparse(parse_expression("0.30000000000000004"))).number, 0.1 + 0.2);
}

TEST(Expression, ListsEachVariableOnceInOrder) {
  EXPECT_THAT(variables_of(parse_expression("log(b, base = a) + b * `c d` + (e == 'f') + TRUE")),
              ElementsAre("b", "a", "c d", "e"));
}

TEST(Expression, ErrorsGiveThePositionAndTheRemedy) {
  for (const auto& failure :
       TextPairs{{"", "character 1: expected a number, a name or '(' but found the end"},
                 {"a + * b", "character 5: expected a number"},
                 {"éé b", "character 4: expected an operator"},
                 {"(a + b", "character 7: expected an operator or ')'"},
                 {"a + b)", "character 6: this ')' closes nothing"},
                 {"f(a,)", "character 5"},
                 {"a = 1", "write == to compare"},
                 {"a < b < c", "character 7: comparisons cannot be chained"},
                 {"1 + 2x", "character 5: '2x' is not a number"},
                 {"1e999", "out of range"},
                 {"x == 'a", "character 6: this ' is never closed"},
                 {"x<-1", "< -"},
                 {"x %in% y", "x == 1 | x == 2"},
                 {"a \u2212 b", "character 3: this is a typographic"},
                 {"d$x", "character 2: unexpected '$'"},
                 {"`+`(a)", "not a function"}}) {
    EXPECT_THAT([&] { parse_expression(failure.first); },
                ThrowsMessage<InputError>(HasSubstr(failure.second)));
  }
}

TEST(Expression, ParsesStatements) {
  EXPECT_EQ(shape(parse_statement("x ~ normal(0, sd = 2)")), "[~ x [normal 0 sd=2]]");
  EXPECT_EQ(shape(parse_statement("x=a==b")), "[= x [== a b]]");
  EXPECT_THROW(parse_statement("x + 1 = 2"), InputError);
  EXPECT_THROW(parse_statement("x"), InputError);
  EXPECT_THROW(parse_statement("1 = 2"), InputError);
}

TEST(Expression, RefusesDeepNestingAndLongChains) {
  for (const char* link : {"(", "-", "f(", "a^", "a*", "a-", "a+a-", "!"}) {
    EXPECT_THAT([&] { parse_expression(repeated(link, 20000) + "a"); },
                ThrowsMessage<InputError>(HasSubstr("more than 64")));
  }
  EXPECT_EQ(depth_of(parse_expression(repeated("(", 63) + "a" + repeated(")", 63))), kMaxNesting);
}

TEST(Expression, TakesSumsOfAnyLength) {
  const std::string source = repeated("a + ", 5000) + "b";
  const Expression sum = parse_expression(source);
  EXPECT_LE(depth_of(sum), kMaxNesting);
  EXPECT_EQ(deparse(sum), source);
}

// Random strings of tokens: each is refused with an InputError, or prints as text that gives the same tree.
TEST(ExpressionProperty, PrintingAndParsingAgree) {
  const std::vector<std::string> operands = {"a",     "x.1", "`a b`", "`\\``", "1",    "2.5e-7",
                                             "'s\"'", "NA",  "3L",    "f()",   "1e22", "é"};
  const std::vector<std::string> infixes = {"+", "+", "-",  "*",  "/", "^", ":",
                                            "~", "<", "< ", "==", "&", "||"};
  const std::vector<std::string> prefixes = {"-", "+", "!", "~", "(", "f(", "g(k=", "h(1,"};
  const std::vector<std::string> noise = {"(", ")", ",", "=", "'", "`", "\\", ".", "e", "\xff", " "};
  random::Stream stream(random::Key(7));
  const auto pick = [&](const std::vector<std::string>& from) { return from[stream.bits() % from.size()]; };
  int accepted = 0;
  for (int round = 0; round < 5000; ++round) {
    std::string source;
    std::size_t open = 0;
    for (std::size_t left = 1 + stream.bits() % 10; left-- > 0;) {
      while (stream.uniform() < 0.3) {
        const std::string prefix = pick(prefixes);
        open += prefix.find('(') != std::string::npos ? 1 : 0;
        source += prefix;
      }
      source += pick(operands) + (stream.uniform() < 0.03 ? pick(noise) : "");
      for (; open > 0 && (left == 0 || stream.uniform() < 0.3); --open) source += ")";
      if (left > 0) source += pick(infixes);
    }
    Expression parsed;
    try {
      parsed = parse_expression(source);
    } catch (const InputError& error) {
      ASSERT_THAT(error.what(), HasSubstr("at character "));
      continue;
    }
    ++accepted;
    ASSERT_EQ(shape(parse_expression(deparse(parsed))), shape(parsed)) << source;
  }
  EXPECT_GT(accepted, 2500);
  EXPECT_LT(accepted, 4900);
}

}  // namespace
}  // namespace simrun::formula
