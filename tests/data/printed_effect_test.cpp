#include "data/printed_effect.hpp"

#include "data/tables/table_file.hpp"
#include "table_fixture.hpp"

namespace simrun::data::table_test {
namespace {

void expect_effect(std::string_view text, const EffectNotation& notation, double value, double se) {
  const EffectEstimate effect = read_printed_effect(text, notation);
  EXPECT_NEAR(effect.value, value, 1e-12) << text;
  EXPECT_NEAR(std::sqrt(effect.variance), se, 1e-6) << text;
}

TEST(PrintedEffect, EveryFormOfCellGivesItsEstimateAndError) {
  constexpr double kZ95 = 1.959964, kZ90 = 1.644854;
  const double value = std::log(0.7), half = std::log(0.85 / 0.58) / 2;
  const EffectNotation ratio{EffectForm::ratio};
  for (const char* text : {"0.70 (0.58-0.85)", "HR 0·70; 95% CI 0·58–0·85; p<0·001", "0,70 (0,58-0,85)"})
    expect_effect(text, ratio, value, half / kZ95);
  for (const char* level :
       {" 90% CI", " [12] 90% CI", "3, 90 percent CI", " (90 per cent)", " one-sided 95% CI", "; CI = 90%"})
    expect_effect(std::string("0.70 (0.58-0.85)") + level, ratio, value, half / kZ90);
  for (const char* other : {" [90]", ", I2 = 90%", " NS"})
    expect_effect(std::string("0.70 (0.58-0.85)") + other, ratio, value, half / kZ95);
  expect_effect("30%, p = 0.05", {EffectForm::efficacy}, value, -value / kZ95);
  expect_effect("30% (SE 0.1)", {EffectForm::efficacy}, value, 0.1);
  expect_effect("0.70 (0.58-0.85)", {EffectForm::counts, 0.9}, value, half / kZ90);
  for (const char* text : {"0.70, p = 0.05", "0,70, p=0,05", "0.70 (P = 5 × 10⁻²)"})
    expect_effect(text, ratio, value, -value / kZ95);
  expect_effect("0.70 (SE 0.1)", ratio, value, 0.1);
  expect_effect("0.70", ratio, value, 0);
  for (const char* text : {"30% (15%-42%)", "30 (15 to 42)", "0.30 (95% CI 0.15-0.42)"})
    expect_effect(text, {EffectForm::efficacy}, value, half / kZ95);
  expect_effect("-0.4 (-0.6, -0.2)", {}, -0.4, 0.2 / kZ95);
}

TEST(PrintedEffect, WhatWouldBeAGuessIsRefused) {
  for (const char* text :
       {"", "soon", "0.7 (0.58", "0.7, p<0.001", "0.7 (NR)", "0.7 (NS)", "0.7, p = n.s.", "0.7 ± 0.1", "-0.3",
        "0", "70%", "0.7 (0.85-0.58)", "0.9 (0.58-0.85)", "VE 0.7 (0.58-0.85)"})
    EXPECT_THROW(read_printed_effect(text, {EffectForm::ratio}), InputError) << text;
  for (const char* text : {"100", "95 (80-100)", "120 (90-130)", "0.7 (0.5-0.8)", "0.7", "HR 0.7"})
    EXPECT_THROW(read_printed_effect(text, {EffectForm::efficacy, 0.95, true}), InputError) << text;
  EXPECT_THROW(read_printed_effect("HR 0.7 (0.58-0.85)", {}), InputError);
}

TEST(GuardedHeader, TheApostropheThatGuardsASpreadsheetIsNoPartOfAName) {
  const FileTable read =
      parse_table("\"'+/- drug\",b\n1,2\n", "d.csv", std::vector<ColumnRequest>{{"+/- drug"}});
  EXPECT_EQ(cells(read.table, "+/- drug"), Texts{"1"});
}

}  // namespace
}  // namespace simrun::data::table_test
