#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <random>
#include <set>
#include <string>

#include "core/error.hpp"
#include "formula/formula.hpp"

namespace simrun::formula {
namespace {

constexpr std::array<std::string_view, 6> kPropertyVariables = {
    "a", "b", "log(c)", "I(a^2)", "ns(d, df = 3)", "`e f`"};

// A formula with its terms by plain set algebra. A term has a bit for each variable.
struct KnownFormula {
  std::string source;
  std::set<unsigned> terms;
};

KnownFormula random_formula(std::mt19937& random, int depth) {
  if (depth == 0 || random() % 4 == 0) {
    const std::size_t variable = random() % kPropertyVariables.size();
    return {std::string(kPropertyVariables[variable]), {1U << variable}};
  }
  const KnownFormula left = random_formula(random, depth - 1), right = random_formula(random, depth - 1);
  const char operation = "++:*-"[random() % 5];
  KnownFormula both{"(" + left.source + std::string(random() % 2, ' ') + operation + right.source + ")", {}};
  if (operation != ':') both.terms = left.terms;
  for (const unsigned term : right.terms) {
    if (operation == '-') both.terms.erase(term);
    if (operation == '+' || operation == '*') both.terms.insert(term);
    if (operation != ':' && operation != '*') continue;
    for (const unsigned other : left.terms) both.terms.insert(term | other);
  }
  return both.terms.empty() ? left : both;
}

std::multiset<unsigned> term_bits(const Formula& formula) {
  std::multiset<unsigned> terms;
  for (const Term& term : formula.terms) {
    unsigned bits = 0;
    for (const std::size_t position : term) {
      const std::string& label = formula.variables.at(position).label;
      bits |= 1U << (std::ranges::find(kPropertyVariables, label) - kPropertyVariables.begin());
    }
    terms.insert(bits);
  }
  return terms;
}

TEST(FormulaProperty, TermsFollowSetAlgebraInOrderOfDegree) {
  std::mt19937 random(1);
  for (int i = 0; i < 2000; ++i) {
    const KnownFormula known = random_formula(random, 4);
    const bool intercept = random() % 2 == 0;
    const Formula formula = parse_formula(known.source + (intercept ? "" : " - 1"));
    ASSERT_EQ(term_bits(formula), std::multiset(known.terms.begin(), known.terms.end())) << known.source;
    ASSERT_EQ(formula.intercept, intercept) << known.source;
    ASSERT_TRUE(std::ranges::is_sorted(formula.terms, {}, &Term::size)) << known.source;
  }
}

TEST(FormulaProperty, ATypoGivesASoundFormulaOrAnErrorWithItsPosition) {
  constexpr std::string_view kTypos = "()+-*/:^~,=`\"'.01 ask\\\n\xC3";
  std::mt19937 random(2);
  int refused = 0;
  for (int i = 0; i < 5000; ++i) {
    std::string source = random_formula(random, 3).source;
    source.replace(random() % source.size(), random() % 2, random() % 2, kTypos[random() % kTypos.size()]);
    try {
      const Formula formula = parse_formula(source);
      std::set<std::size_t> used;
      for (const Term& term : formula.terms) used.insert(term.begin(), term.end());
      ASSERT_EQ(used.size(), formula.variables.size()) << source;
      ASSERT_TRUE(used.empty() || *used.rbegin() < formula.variables.size()) << source;
    } catch (const InputError& error) {
      ++refused;
      ASSERT_TRUE(std::string_view(error.what()).starts_with("at character "))
          << source << ": " << error.what();
    }
  }
  EXPECT_GT(refused, 1000);
  EXPECT_LT(refused, 4000);
}

}  // namespace
}  // namespace simrun::formula
