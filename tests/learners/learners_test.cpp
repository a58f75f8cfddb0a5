#include <gmock/gmock.h>

#include <cmath>

#include "core/parallel.hpp"
#include "learners/evaluator.hpp"
#include "learners/folds.hpp"
#include "learners/glm.hpp"
#include "learners/stacking.hpp"
#include "learners/superlearner.hpp"
#include "random/stream.hpp"

namespace simrun::learners {
namespace {

// Trials that differ enough for each fold's fit to lie well away from the whole fit.
struct Pooled {
  explicit Pooled(Family family, std::size_t trials = 5, std::size_t size = 900) : family(family) {
    random::Stream stream(random::Key(11));
    Column x{"x", {}}, u{"u", {}}, site{"site", {}, {"common", "rare"}}, arm{"arm", {}, {"a", "b", "c"}};
    for (std::size_t trial = 0; trial < trials; ++trial) {
      const double shift = stream.normal(0, 0.4), centre = stream.uniform(-1, 1);
      for (std::size_t i = 0; i < size + 10 * trial; ++i) {
        x.values.push_back(stream.normal(centre));
        u.values.push_back(stream.normal(50, 3));
        site.values.push_back(trial == 1 && i % 4 == 0);
        arm.values.push_back(static_cast<double>(i % 3));
        const double eta = shift - 1 + std::sin(2 * x.values.back()) + 0.2 * (u.values.back() - 50);
        const bool event = stream.uniform() < 1 / (1 + std::exp(-eta));
        outcome.push_back(family == Family::gaussian ? stream.normal(eta) : event);
        weights.push_back(i % 2 ? 0.5 : 1.5);
      }
      starts.push_back(outcome.size());
    }
    for (const Column& column : {x, u, site, arm}) table.set(column);
  }

  LearnerSpec model(const std::string& source) const {
    LearnerSpec spec;
    spec.family = family;
    spec.formula = formula::parse_formula(source);
    spec.type = spec.formula.has_smooth() ? &kGam : &kGlm;
    return spec;
  }

  FittedIndex fitted(const LearnerSpec& spec) const { return fit(spec, {table, starts, outcome, weights}); }

  // With `plainly`, by a fit from scratch in double precision for each fold.
  std::vector<double> held_out(const std::string& source, bool plainly) const {
    const formula::Formula formula = formula::parse_formula(source);
    const formula::Design design(formula, table);
    const Regression regression(design, family, outcome, weights, starts);
    if (!plainly) return cross_validate(regression, fit_regression(regression)).linear_predictor;
    std::vector<double> values;
    for (std::size_t trial = 0; trial + 1 < starts.size(); ++trial) {
      FittedIndex index{{as_model(regression, fit_plainly(regression, trial))}, {}};
      index.models[0].link = Link::identity;
      const std::vector<double> part =
          predict(index, {table, starts[trial], starts[trial + 1] - starts[trial]});
      values.insert(values.end(), part.begin(), part.end());
    }
    return values;
  }

  Family family;
  Table table;
  std::vector<std::size_t> starts = {0};
  std::vector<double> outcome, weights;
};

double root_mean_square_gap(const std::vector<double>& a, const std::vector<double>& b, std::size_t count) {
  double sum = 0;
  for (std::size_t i = 0; i < count; ++i) sum += square(a[i] - b[i]);
  return std::sqrt(sum / static_cast<double>(count));
}

// A linear predictor's standard error here is about 0.1.
TEST(Folds, EqualPlainRefits) {
  for (const Family family : {Family::gaussian, Family::binomial}) {
    for (const Pooled& data : {Pooled(family), Pooled(family, 35, 20)}) {
      for (const char* source : {"x * u", "ns(x, df = 4) * arm + u", "x + site + I(2 * x)", "s(x) + s(u)"}) {
        const double allowed = source[0] == 's' ? 5e-4 : 5e-5;
        EXPECT_LT(root_mean_square_gap(data.held_out(source, false), data.held_out(source, true),
                                       data.outcome.size()),
                  allowed)
            << source;
      }
    }
  }
}

TEST(Folds, NeverSeeTheHeldOutOutcomes) {
  for (const Family family : {Family::gaussian, Family::binomial}) {
    Pooled data(family);
    const std::vector<double> before = data.held_out("s(x) + s(u)", false);
    for (std::size_t i = 0; i < data.starts[1]; ++i) data.outcome[i] = 1 - data.outcome[i];
    const std::vector<double> after = data.held_out("s(x) + s(u)", false);
    EXPECT_LT(root_mean_square_gap(before, after, data.starts[1]), 5e-4);
    EXPECT_GT(root_mean_square_gap(before, after, after.size()), 0.1);
  }
}

TEST(Folds, ReportSeparationThatOnlyAFoldHas) {
  Pooled data(Family::binomial);
  Column lone{"lone", std::vector<double>(data.outcome.size())};
  for (const std::size_t trial : {0, 1}) {
    lone.values[data.starts[trial]] = 1;
    data.outcome[data.starts[trial]] = static_cast<double>(trial);
  }
  data.table.set(lone);
  LearnerSpec spec = data.model("x + lone");
  EXPECT_THAT(data.fitted(spec).causes, testing::IsEmpty());
  spec.library = {spec};
  spec.type = &kSuperLearner;
  EXPECT_THAT(data.fitted(spec).causes, testing::ElementsAre(Cause("separation")));
}

TEST(Gam, ChoosesItsSmoothingFromTheData) {
  const Pooled data(Family::binomial);
  const Model model = data.fitted(data.model("s(x) + s(u) + u")).models[0];
  EXPECT_GT(model.smooth_df.at(0).second, 6);  // a sine wave
  EXPECT_LT(model.smooth_df.at(1).second, 3);  // a line
}

TEST(Glm, SolvesTheScoreEquationsAndDropsAliasedColumns) {
  const Pooled data(Family::binomial, 20);
  const FittedIndex index = data.fitted(data.model("x + I(3 * x - 1) + arm:u"));
  EXPECT_TRUE(std::isnan(index.models[0].coefficients[2].second));
  EXPECT_THAT(index.causes, testing::IsEmpty());
  const std::vector<double> risk = predict(index, data.table);
  for (const char* column : {"x", "u"}) {
    double score = 0;
    const std::vector<double>& values = data.table.at(column).values;
    for (std::size_t i = 0; i < risk.size(); ++i)
      score += data.weights[i] * (data.outcome[i] - risk[i]) * values[i];
    EXPECT_NEAR(score, 0, 1e-3);
  }
}

// As in a file sorted by trial and arm, the rows on which the first steps are taken are unlike the rest.
TEST(Glm, RecoversFromAMisleadingStart) {
  for (const double slope : {2.0, 5.0, 12.0}) {
    Pooled data(Family::binomial, 20);
    random::Stream stream(random::Key(12));
    const std::vector<double>& x = data.table.at("x").values;
    for (std::size_t i = 0; i < x.size(); ++i) {
      if (i / 512 % 7 == 0) data.outcome[i] = stream.uniform() < 1 / (1 + std::exp(4 + slope * x[i]));
    }
    const std::vector<double> risk = predict(data.fitted(data.model("x + u")), data.table);
    double score = 0;
    for (std::size_t i = 0; i < x.size(); ++i) score += data.weights[i] * (data.outcome[i] - risk[i]) * x[i];
    EXPECT_NEAR(score, 0, 1e-3) << slope;
  }
}

TEST(Glm, ReportsSeparationAndStillPredicts) {
  Pooled data(Family::binomial);
  const std::vector<double>&site = data.table.at("site").values, &x = data.table.at("x").values;
  for (std::size_t i = 0; i < site.size(); ++i) data.outcome[i] *= 1 - site[i];
  EXPECT_THAT(data.fitted(data.model("x + site")).causes, testing::ElementsAre(Cause("separation")));
  for (std::size_t i = 0; i < x.size(); ++i) data.outcome[i] = x[i] > 0;
  const FittedIndex index = data.fitted(data.model("x"));
  EXPECT_THAT(index.causes, testing::ElementsAre(Cause("separation")));
  EXPECT_LT(root_mean_square_gap(predict(index, data.table), data.outcome, x.size()), 1e-3);
}

// At the optimum on the simplex, no candidate's slope is below that of the candidates in use.
TEST(Stacking, WeightsMeetTheOptimalityConditions) {
  for (const Family family : {Family::gaussian, Family::binomial}) {
    const Pooled data(family);
    std::vector<std::vector<double>> predictors;
    for (const char* source : {"1", "bs(x, df = 6)", "u", "u", "x + u"})
      predictors.push_back(data.held_out(source, false));
    const Stack stack = stack_candidates(family, predictors, data.outcome, data.weights);
    const auto mean = [&](std::size_t k, std::size_t i) {
      return family == Family::gaussian ? predictors[k][i] : 1 / (1 + std::exp(-predictors[k][i]));
    };
    std::vector<double> slopes(predictors.size());
    for (std::size_t i = 0; i < data.outcome.size(); ++i) {
      double mixed = 0;
      for (std::size_t k = 0; k < slopes.size(); ++k) mixed += stack.weights[k] * mean(k, i);
      const double pull = (mixed - data.outcome[i]) / (family == Family::gaussian ? 1 : mixed * (1 - mixed));
      for (std::size_t k = 0; k < slopes.size(); ++k)
        slopes[k] += data.weights[i] * pull * (mean(k, i) - mixed);
    }
    EXPECT_EQ(stack.weights[0], 0);
    EXPECT_GT(stack.weights[1], 0.1);
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      EXPECT_GT(slopes[k], -1e-3);
      EXPECT_NEAR(stack.weights[k] * slopes[k], 0, 1e-3);
    }
  }
}

TEST(SuperLearner, IsTheSameOnAnyNumberOfThreadsAndInSinglePrecision) {
  const Pooled data(Family::binomial);
  LearnerSpec spec = data.model("1");
  spec.type = &kSuperLearner;
  spec.library = {data.model("arm * u"), data.model("s(x) + log(u)"), data.model("ns(x, df = 2) * u")};
  FittedIndex index;
  std::vector<double> alone;
  with_threads(1, [&] { alone = predict(data.fitted(spec), data.table); });
  with_threads(3, [&] { index = data.fitted(spec); });
  EXPECT_TRUE(predict(index, data.table) == alone);

  std::vector<formula::Input> inputs;
  std::vector<std::vector<float>> narrow;
  std::vector<const float*> columns;
  for (const Column& column : data.table.columns()) {
    inputs.push_back({column.name, column.levels});
    columns.push_back(narrow.emplace_back(column.values.begin(), column.values.end()).data());
  }
  std::vector<float> single(alone.size());
  Evaluator(index, inputs).run(columns, single);
  EXPECT_LT(root_mean_square_gap({single.begin(), single.end()}, alone, alone.size()), 1e-6);
}

TEST(Evaluator, GivesNoPredictionForAnUnseenLevelOrAMissingValue) {
  const Pooled data(Family::gaussian);
  const FittedIndex index = data.fitted(data.model("arm + ns(x, df = 2)"));
  Table fresh;
  fresh.set({"arm", {0, 1, 0, kNaN}, {"b", "new"}});
  fresh.set({"x", {data.table.at("x").values[1], 0, kNaN, 0}});
  using testing::IsNan;
  EXPECT_THAT(predict(index, fresh),
              testing::ElementsAre(predict(index, data.table)[1], IsNan(), IsNan(), IsNan()));
}

}  // namespace
}  // namespace simrun::learners
