#include <gtest/gtest.h>

#include "../support/json_dice.hpp"
#include "config/study_config.hpp"
#include "core/error.hpp"
#include "text/json.hpp"

namespace simrun::config {
namespace {

class ConfigDice : public JsonDice {
 public:
  using JsonDice::JsonDice;

  // A valid config, with each optional key there or not.
  Json study() {
    const auto parse = [](const char* text) { return Json::parse(text, "test"); };
    Json config = parse(R"json({"replicates": 5e1, "indices": {"raw": {"column": "S"},
      "a:b": {"learner": {"type": "superlearner", "library": {"g": {"type": "gam", "formula": "s(S)"}}}}}})json");
    config.set("scenario", one_of({parse(R"({"type": "vaccine", "parameters": {"p_min": 0.1}})"),
                                   parse(R"({"type": "proof-of-concept"})"),
                                   parse(R"json({"type": "custom", "trial": "d ~ normal(sd_slope, sd_direct)",
                                     "participant": ["S ~ normal(d, 1)", "Y = S + Z"]})json")}));
    Json design = parse(R"({"set": {"x": {"sd_slope": 0.1}, "y z": {"sd_slope": 0.25}}})");
    design.set("trials", one_of({3, std::vector{24, 6, 12}}));
    design.set("sd_direct", std::vector{0.0, 1 / static_cast<double>(1 + below(1000))});
    config.set("design", design.set("trial_size", 4 + below(10000)));
    config.set("truth", Json::object({{"method", "monte_carlo"}, {"trials", 3 + below(100)}}));
    if (coin()) config.set("seed", bits());
    if (coin()) config.set("name", "a 'name' $x");
    if (coin())
      config.set("effects", one_of({parse(R"({"contrast": "log_ratio"})"),
                                    parse(R"({"estimator": "standardized", "adjust": "S"})")}));
    if (coin()) config.set("inference", parse(R"({"methods": ["bca", "wald"], "prior_sd": {"beta": 0.3}})"));
    if (coin()) config.set("precision", parse(R"({"measure": "mse", "mcse": 1e-3, "method": "wald"})"));
    if (coin()) config.set("planning", parse(R"({"thresholds": [0.7, -0.1]})"));
    if (coin()) config.set("comparisons", parse(R"([["a:b", "raw"], ["wald", "bca"]])"));
    return config;
  }

  // Replaces one value, at any depth.
  Json damaged(const Json& json) {
    if (json.items().empty() || below(8) == 0) return value(2);
    const std::size_t chosen = below(json.items().size());
    if (json.kind() == Json::Kind::object)
      return Json(json).set(json.keys()[chosen], damaged(json.items()[chosen]));
    std::vector<Json> items = json.items();
    items[chosen] = damaged(items[chosen]);
    return items;
  }
};

void expect_same_study(const study::Study& a, const study::Study& b) {
  EXPECT_EQ(a.seed, b.seed);
  EXPECT_TRUE(a.comparisons == b.comparisons);
  ASSERT_EQ(a.precision.has_value(), b.precision.has_value());
  EXPECT_TRUE(!a.precision || !b.precision || a.precision->procedures == b.precision->procedures);
  ASSERT_EQ(a.cells.size(), b.cells.size());
  for (std::size_t i = 0; i < a.cells.size(); ++i) {
    EXPECT_TRUE(a.cells[i].levels == b.cells[i].levels && a.cells[i].parameters == b.cells[i].parameters);
    EXPECT_TRUE(a.cells[i].trials == b.cells[i].trials && a.cells[i].trial_size == b.cells[i].trial_size);
  }
}

// False if it is refused, as it may be only by an InputError that names the file.
bool loads_and_reloads(const std::string& text) {
  StudyConfig first;
  try {
    first = parse_study(text, "given.json");
  } catch (const InputError& error) {
    EXPECT_TRUE(std::string_view(error.what()).starts_with("given.json:")) << error.what();
    return false;
  }
  const StudyConfig second = parse_study(first.resolved, "stored");
  EXPECT_EQ(first.resolved, second.resolved);
  expect_same_study(first.study, second.study);
  return true;
}

TEST(StudyConfig, ResolvedTextLoadsToTheSameStudy) {
  ConfigDice dice(2);
  for (int round = 0; round < 200; ++round) {
    const std::string text = dice.study().dump();
    EXPECT_TRUE(loads_and_reloads(text)) << text;
  }
}

TEST(StudyConfig, ADamagedValueLoadsOrIsRefused) {
  ConfigDice dice(3);
  int refused = 0;
  for (int round = 0; round < 3000; ++round)
    refused += loads_and_reloads(dice.damaged(dice.study()).dump()) ? 0 : 1;
  EXPECT_GT(refused, 2000);
  EXPECT_LT(refused, 3000);
}

TEST(StudyConfig, DamagedTextLoadsOrIsRefused) {
  ConfigDice dice(4);
  for (int round = 0; round < 3000; ++round) {
    std::string text = dice.study().dump();
    const std::size_t at = dice.below(text.size());
    EXPECT_FALSE(loads_and_reloads(text.substr(0, at)));
    text[at] = static_cast<char>(dice.bits());
    loads_and_reloads(text);
  }
}

TEST(StudyConfig, CrossesTheDesignWithTheLastFactorFastest) {
  const study::Study study = parse_study(R"({"replicates": 1, "indices": {"raw": {"column": "S"}},
    "scenario": {"type": "vaccine", "parameters": {"sd_slope": 0}},
    "design": {"size": {"few": {"trials": 4}, "many": {"trials": 40, "p_min": 0.5}}, "trial_size": [10, 2e1]}})",
                                         "folder/given.json", {.replicates = 7, .seed = 9})
                                 .study;
  EXPECT_TRUE(study.name == "given" && study.replicates == 7 && study.seed == 9);
  ASSERT_EQ(study.cells.size(), 4U);
  EXPECT_EQ(study.cells[1].levels, (std::vector<std::string>{"few", "20"}));
  EXPECT_TRUE(study.cells[2].trials == 40 && study.cells[2].trial_size == 10);
  EXPECT_EQ(study.cells[2].parameters, (study::Parameters{{"p_min", 0.5}, {"sd_slope", 0}}));
  EXPECT_TRUE(study.cells[0].scenario == study.cells[1].scenario &&
              study.cells[1].scenario != study.cells[2].scenario);
}

}  // namespace
}  // namespace simrun::config
