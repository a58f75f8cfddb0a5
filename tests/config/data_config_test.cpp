#include "data/load_trials.hpp"

#include "../data/table_fixture.hpp"
#include "config/data_config.hpp"

namespace simrun::data::table_test {
namespace {

using testing::Contains;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;

class LoadTrials : public WithFiles {
 protected:
  LoadedTrials load(const std::string& csv, const std::string& keys = "", const ColumnNeeds& needs = {},
                    const std::string& roles = R"("trial": "t", "treatment": "z", "outcome": "y")") {
    write("d.csv", csv);
    const std::string json = R"({"file": "d.csv", )" + roles + (keys.empty() ? "" : ", ") + keys + "}";
    return load_trials(config::read_data_spec(ConfigNode::load(write("a.json", json))), needs);
  }

  void refuses(const std::string& csv, const std::string& keys, const Texts& parts,
               const ColumnNeeds& needs = {}) {
    expect_refusal([&] { load(csv, keys, needs); }, parts);
  }
};

TEST_F(LoadTrials, RowsAreGroupedByTrialAndTheSmallerNumberIsControl) {
  const LoadedTrials loaded =
      load("t,z,y\n10,1,1\n9,-1,2\n,1,3\n10,NA,4\n9,1,-99\n", R"("missing": {"y": [-99]}, "holdout": [10])");
  EXPECT_EQ(loaded.trials.labels, (Texts{"9", "10"}));
  EXPECT_THAT(loaded.trials.starts, ElementsAre(0, 2, 4));
  EXPECT_THAT(loaded.trials.lines, ElementsAre(3, 6, 2, 5));
  EXPECT_EQ(cells(loaded.trials.table, "z"), (Texts{"0", "1", "1", "NA"}));
  EXPECT_EQ(cells(loaded.trials.table, "y"), (Texts{"2", "NA", "1", "4"}));
  EXPECT_EQ(loaded.control, "-1");
  EXPECT_EQ(loaded.trials.holdout, Texts{"10"});
  ASSERT_EQ(loaded.dropped.size(), 1U);
  EXPECT_THAT(loaded.dropped[0].lines, ElementsAre(4));
}

TEST_F(LoadTrials, ArmsMustBeTwoAndControlKnown) {
  const std::string three = "t,z,y\na,low,1\na,none,2\na,low,3\nb,high,4\na,none,5\n";
  refuses(three, "", {"line 5, column 'z'", "3 arms", "\"filter\""});
  const std::string filter = R"("prepare": [{"filter": "z != 'high'"}])";
  refuses(three, filter, {"column 'z'", "set \"control\" to 'low' or 'none'"});
  refuses(three, filter + R"(, "control": "sham")", {"a.json", "'sham'", "never holds"});
  refuses("t,z,y\na,1,1\n", "", {"column 'z'", "every row"});
  const LoadedTrials loaded = load(three, filter + R"(, "control": "none")");
  EXPECT_EQ(cells(loaded.trials.table, "z"), (Texts{"1", "0", "1", "0"}));
  EXPECT_EQ(loaded.dropped.at(0).whole_trials, Texts{"b"});
}

TEST_F(LoadTrials, StepsRunInOrderAndSayWhatTheyDrop) {
  const LoadedTrials loaded = load(
      "t,z,y,age,pp,sex,grade\n"
      "1,0,dead,17,yes,U,1\n1,1,alive,,yes,F,1\n1,0,dead,40,no,F,1\n"
      "1,0,dead,50,yes,M,10\n1,1,alive,20,yes,F,2\n",
      R"json("factors": ["grade"], "prepare": [
      {"filter": "age >= 18 & t == 1"}, {"filter": "pp"}, {"derive": "y", "as": "y == 'dead'"},
      {"derive": "age", "as": "age / 10"}, {"derive": "root", "as": "sqrt(age - 4)"}])json",
      {{"age", "sex", "grade", "root"}, {}, {}});
  const Table& table = loaded.trials.table;
  EXPECT_EQ(cells(table, "y"), (Texts{"1", "0"}));
  EXPECT_EQ(cells(table, "age"), (Texts{"5", "2"}));
  EXPECT_EQ(table.at("sex").levels, (Texts{"F", "M"}));
  EXPECT_EQ(table.at("grade").levels, (Texts{"2", "10"}));
  ASSERT_EQ(loaded.dropped.size(), 3U);
  for (std::size_t i = 0; i < 3; ++i) EXPECT_THAT(loaded.dropped[i].lines, ElementsAre(i + 2));
  EXPECT_THAT(loaded.notes, Contains(HasSubstr("is undefined, first at line 6")));
}

TEST_F(LoadTrials, SlipsInTheConfigAreErrors) {
  const std::string csv = "t,z,y,s,g\na,0,1,0,F\na,1,2,-3,M\n";
  refuses(csv, R"("missing": {"why": [9]})", {"no column 'why'"});
  refuses(csv, R"("holdout": ["b"])", {"holdout", "did you mean 'a'"});
  refuses(csv, R"("prepare": [{"filter": "y"}])", {"prepare[0]", "line 3", "not TRUE or FALSE"});
  refuses(csv, R"("prepare": [{"filter": "y > 5"}])", {"prepare[0]", "no row is left"});
  refuses(csv, R"("prepare": [{"filter": "g == 'f'"}])", {"prepare[0]", "spells 'f' as 'F'"});
  refuses(csv, R"("prepare": [{"floor": "s", "limit": 2}])", {"prepare[0]", "\"scale\""});
  refuses(csv, R"("prepare": [{"derive": "y", "as": "1 / s"}])", {"line 2, column 'y'", "finite"});
  refuses(csv, "", {"line 3, column 's'", "weight"}, {{}, {}, {"s"}});
  const std::string survival =
      R"("trial": "t", "treatment": "z", "outcome": {"time": "s", "event": "y", "horizon": 1})";
  expect_refusal([&] { load(csv, "", {}, survival); }, {"line 3, column 'y'", "an event is 1"});
}

TEST_F(LoadTrials, SeveralColumnsNameATrialAndItsOutcomeMayBeAbsent) {
  const LoadedTrials loaded =
      load("t,sero,z\nb,1,0\nb,0,1\na,0,1\n", R"("trial_names": {"b / 1": "b, exposed"})", {{}, {}, {}, true},
           R"("trial": ["t", "sero"], "treatment": "z", "outcome": "y")");
  EXPECT_EQ(loaded.trials.labels, (Texts{"a / 0", "b / 0", "b, exposed"}));
  EXPECT_THAT(loaded.trials.lines, ElementsAre(4, 3, 2));
  EXPECT_EQ(cells(loaded.trials.table, "y"), Texts(3, "NA"));
}

TEST_F(LoadTrials, ValuesBelowTheLimitBecomeHalfOfIt) {
  const std::string csv = "t,z,y,s\na,1,0,<LOD\na,1,0,0.9\na,1,0,1\na,1,0,\na,0,0,\n";
  const auto floored = [&](const std::string& keys) {
    const std::string step = R"("prepare": [{"floor": "s", "codes": ["<LOD"], )" + keys + "}]";
    return cells(load(csv, step, {{}, {"s"}, {}}).trials.table, "s");
  };
  EXPECT_EQ(floored(R"("limit": 1, "scale": "linear")"), (Texts{"0.5", "0.5", "1", "NA", "NA"}));
  EXPECT_EQ(floored(R"("limit": 2, "scale": "log2", "also_where": "z == 0")"),
            (Texts{"0", "0", "1", "NA", "0"}));
}

TEST_F(LoadTrials, TitersAreWeightedMeansOverTheStrainsThatHaveARatio) {
  write("gmt.csv", "trial,arm,Ref,Delta\na,,1,2\nb,0,1,4\nb,1,1,-\n");
  const auto step = [](const std::string& scale) {
    return R"("prepare": [{"adjust_titer": "s", "into": "adj", "ratios": "gmt.csv", "scale": ")" + scale +
           R"(", "shares": {"Ref": "r", "Delta": "d", "Mu": "m"}}])";
  };
  const std::string header = "t,z,y,s,r,d,m\n";
  const std::string csv = header + "a,1,0,2,0.5,0.3,0.2\nb,0,0,2,0.6,0.4,0\nb,1,0,2,0.6,0.4,0\n";
  const auto near = [](double x) { return DoubleNear(x, 1e-14); };
  const LoadedTrials loaded = load(csv, step("linear"));
  EXPECT_THAT(loaded.trials.table.at("adj").values, ElementsAre(near(1.3), near(1.4), near(1.2)));
  EXPECT_THAT(loaded.notes, Contains(HasSubstr("weigh zero where they have none: 'Delta', 'Mu'")));
  EXPECT_EQ(loaded.titers.at(0).raw, "s");
  EXPECT_THAT(load(csv, step("log10")).trials.table.at("adj").values,
              ElementsAre(near(std::log10(65)), near(std::log10(70)), near(std::log10(60))));

  refuses(csv + "c,1,0,2,1,0,0\n", step("log"), {"gmt.csv", "trial 'c'", "line 5"});
  refuses(csv + "a,1,0,2,50,50,0\n", step("log"), {"line 5, column 'r'", "fractions"});
  refuses(csv + "a,1,0,2,1,,0\n", step("log"), {"line 5, column 'd'", "missing"});
  refuses(csv + "a,1,0,2,0,0,1\n", step("log"), {"line 5", "no strain"});
}

}  // namespace
}  // namespace simrun::data::table_test
