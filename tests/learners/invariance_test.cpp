// A fit must not depend on its covariates' units or offsets, on the order of rows and trials, or on labels.
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "learners/evaluator.hpp"
#include "learners/fit.hpp"
#include "learners/learner_config.hpp"
#include "random/stream.hpp"

namespace simrun::learners {
namespace {

// Covariates are multiples of 1/64, so that offsets change no digit of theirs.
struct Sample {
  explicit Sample(std::uint64_t seed) {
    random::Stream stream(random::Key(seed).child("invariance"));
    const auto draw = [&] { return std::round(64 * stream.normal()) / 64; };
    Column x{"x", {}}, z{"z", {}}, w{"w", {}}, group{"group", {}, {"a", "b", "c"}};
    for (std::size_t trial = 0; trial < 4; ++trial) {
      for (std::size_t i = 0; i < 150 + 10 * trial; ++i) {
        const double a = x.values.emplace_back(draw()), b = z.values.emplace_back(draw());
        w.values.push_back(draw());
        const double level = group.values.emplace_back(static_cast<double>(stream.bits() % 3));
        const double eta = 0.5 * a * b + 0.3 * a * a + 0.4 * level * a - 0.5 * b - 0.5;
        continuous.push_back(stream.normal(eta));
        binary.push_back(stream.uniform() < 1 / (1 + std::exp(-eta)));
        time.push_back(-std::log(stream.uniform()) * std::exp(-eta / 2));
      }
      starts.push_back(binary.size());
    }
    for (const Column& column : {x, z, w, group}) table.set(column);
  }

  void change(const std::string& name, double offset, double unit) {
    Column column = table.at(name);
    for (double& value : column.values) value = (value + offset) * unit;
    table.set(column);
  }

  // Reverses the rows, and with them the trials, and the order of the levels.
  void reverse() {
    std::vector<std::size_t> rows(table.rows());
    std::iota(rows.rbegin(), rows.rend(), 0);
    table.keep(rows);
    for (std::vector<double>* values : {&continuous, &binary, &time}) std::ranges::reverse(*values);
    for (std::size_t& start : starts) start = rows.size() - start;
    std::ranges::reverse(starts);
    baseline = starts.size() - 2 - baseline;
  }

  void relabel() { change("group", -2, -1); }

  FittedIndex fitted(const std::string& config) const {
    const auto read_formula = [](const ConfigNode& node) { return formula::parse_formula(node.text()); };
    const LearnerSpec spec = read_learner(ConfigNode::parse(config, "test"), {true, read_formula});
    const bool is_continuous = config.find("gaussian") != std::string::npos;
    return fit(spec,
               {table, starts, is_continuous ? continuous : binary, {}, random::Key(1), baseline, time, 1});
  }

  std::vector<double> index(const std::string& config) const { return predict(fitted(config), table); }

  Table table;
  std::vector<std::size_t> starts = {0};
  std::vector<double> continuous, binary, time;
  std::size_t baseline = 0;
};

std::string learner_of(const std::string& type, const std::string& family, const std::string& formula) {
  return R"({"type": ")" + type + (family.empty() ? "" : R"(", "family": ")" + family) +
         R"(", "formula": ")" + formula + R"("})";
}

// Those whose definition is free of offsets.
std::vector<std::string> invariant_learners() {
  std::vector<std::string> configs;
  for (const char* formula :
       {"x * z", "x * z * w", "I(x * z) + z + x", "x + I(x^2) + I(x^3) + z", "I(x^2/7) + I(2 - x)",
        "group * x * z", "group + group:x", "0 + group + x * z", "ns(x, df = 3) * z",
        "ns(x, df = 3) + bs(z, df = 4) + x:z", "poly(x, 3) * scale(z)", "poly(x, 2, raw = TRUE) * group",
        "x * z + I(3 * x * z)"}) {
    configs.push_back(learner_of("glm", "gaussian", formula));
    configs.push_back(learner_of("glm", "binomial", formula));
    configs.push_back(learner_of("cox", "", formula));
  }
  for (const char* family : {"gaussian", "binomial"}) {
    configs.push_back(learner_of("gam", family, "s(x) + s(z) + x:z"));
    configs.push_back(learner_of("gam", family, "s(x, by = group) + z * w"));
    configs.push_back(R"({"type": "superlearner", "family": ")" + std::string(family) +
                      R"(", "library": {"a": )" + learner_of("glm", family, "x * z") + R"(, "b": )" +
                      learner_of("gam", family, "s(x) + z") + "}}");
  }
  return configs;
}

// Smoothing stops within a thousandth of a degree of freedom, from a start that depends on the rows' order.
double allowed_for(const std::string& config) {
  return config.find("gam") != std::string::npos ? 2e-3 : 1e-6;
}

double largest_gap(const std::vector<double>& a, const std::vector<double>& b) {
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i)
    largest = std::isnan(a[i] - b[i]) ? kInfinity : std::max(largest, std::abs(a[i] - b[i]));
  return largest;
}

TEST(Invariance, ToOffsetsAndUnits) {
  random::Stream stream(random::Key(3));
  for (const std::string& config : invariant_learners()) {
    const Sample plain(stream.bits());
    const std::vector<double> expected = plain.index(config);
    for (const double size : {40.0, 45000.0, 1.7e9}) {
      Sample changed = plain;
      for (const char* name : {"x", "z", "w"}) {
        const double offset = std::round(size * stream.uniform(0.5, 1)) * (stream.bits() % 2 ? 1 : -1);
        changed.change(name, offset, std::exp2(std::round(stream.uniform(-20, 20))));
      }
      EXPECT_LT(largest_gap(changed.index(config), expected), allowed_for(config)) << config << size;
    }
  }
}

TEST(Invariance, ToOrderAndLabels) {
  std::uint64_t seed = 0;
  for (const std::string& config : invariant_learners()) {
    Sample sample(++seed);
    sample.change("x", 2e7, 1);
    std::vector<double> expected = sample.index(config);
    std::ranges::reverse(expected);
    sample.reverse();
    sample.relabel();
    EXPECT_LT(largest_gap(sample.index(config), expected), allowed_for(config)) << config;
  }
}

// Such a model changes with the offset, but tends to a limit: here the model with the margins alone.
TEST(Invariance, AnInteractionWithoutItsMarginsKeepsItsColumns) {
  Sample sample(1);
  const std::vector<double> limit = sample.index(learner_of("glm", "gaussian", "group + x"));
  sample.change("x", 1e9, 1);
  EXPECT_LT(largest_gap(sample.index(learner_of("glm", "gaussian", "group:x")), limit), 1e-6);
}

TEST(Invariance, CoefficientsAreThoseOfTheColumnsAsWritten) {
  Sample sample(2);
  const std::string config = learner_of("glm", "binomial", "x * z + I(2 * x)");
  const auto near = sample.fitted(config).models[0].coefficients;
  sample.change("z", 2e7, 1);
  const auto far = sample.fitted(config).models[0].coefficients;
  EXPECT_NEAR(far[0].second, near[0].second - 2e7 * near[2].second, 1);
  EXPECT_NEAR(far[1].second, near[1].second - 2e7 * near[4].second, 1);
  EXPECT_NEAR(far[2].second, near[2].second, 1e-7);
  EXPECT_TRUE(std::isnan(far[3].second));
  EXPECT_NEAR(far[4].second, near[4].second, 1e-7);
}

// A study's truth predicts in single precision.
TEST(Invariance, SinglePrecisionSurvivesOffsets) {
  Sample sample(3);
  for (const char* name : {"x", "z", "w"}) sample.change(name, 45000, 1);
  std::vector<formula::Input> inputs;
  std::vector<std::vector<float>> narrow;
  std::vector<const float*> columns;
  for (const Column& column : sample.table.columns()) {
    inputs.push_back({column.name, column.levels});
    columns.push_back(narrow.emplace_back(column.values.begin(), column.values.end()).data());
  }
  for (const std::string& config : invariant_learners()) {
    const FittedIndex index = sample.fitted(config);
    std::vector<float> single(sample.table.rows());
    Evaluator(index, inputs).run(columns, single);
    // A spline's knots are rounded to the covariate's own precision, 1/256.
    const bool has_knots = config.find("s(") != std::string::npos;
    EXPECT_LT(largest_gap({single.begin(), single.end()}, predict(index, sample.table)),
              has_knots ? 0.03 : 1e-4)
        << config;
  }
}

}  // namespace
}  // namespace simrun::learners
