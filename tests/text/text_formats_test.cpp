#include <gtest/gtest.h>

#include "../support/json_dice.hpp"
#include "text/csv.hpp"

namespace simrun {
namespace {

TEST(JsonText, ReadsBackWhatItWrites) {
  JsonDice dice(1);
  for (int round = 0; round < 3000; ++round) {
    const Json json = dice.value(4);
    EXPECT_TRUE(Json::parse(json.dump(), "test") == json) << json.dump();
  }
}

TEST(JsonText, TellsApartSeedsThatOneDoubleWouldHold) {
  EXPECT_FALSE(Json::parse("18446744073709551615", "a") == Json::parse("18446744073709551614", "b"));
  EXPECT_TRUE(Json::parse(R"({"a": 5e3, "b": 1})", "a") == Json::parse(R"({"b": 1.0, "a": 5000})", "b"));
}

TEST(CsvField, FormulasStayTextAndNumbersStayNumbers) {
  for (const std::string same : {"plain", "-1.5e-3", "+2", "-Inf", "NA", ""})
    EXPECT_EQ(csv_field(same), same);
  for (const std::string formula : {"=1+1", "-1+1", "+A1", "@x", "\t=1", "-nan(A1)"}) {
    EXPECT_EQ(csv_field(formula), "\"'" + formula + "\"");
  }
  EXPECT_EQ(csv_field("a,\"b\""), "\"a,\"\"b\"\"\"");
}

}  // namespace
}  // namespace simrun
