#include "effects/standardized.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "core/parallel.hpp"
#include "effects/kaplan_meier.hpp"
#include "effects/resamples.hpp"
#include "random/stream.hpp"
#include "simd/targets.hpp"

namespace simrun::effects {
namespace {

const random::Key kResampleKey(7);

// A case-cohort trial with tied times, a rare category and a second marker known in other rows.
Table case_cohort_trial(std::size_t rows) {
  random::Stream stream(random::Key(3));
  std::vector<Column> columns = {{"z", {}},    {"age", {}},  {"group", {}, {"a", "b", "c"}},
                                 {"g", {}},    {"h", {}},    {"weight", {}},
                                 {"time", {}}, {"event", {}}};
  for (std::size_t i = 0; i < rows; ++i) {
    const double z = static_cast<double>(i % 2);
    const double age = stream.normal(50, 10);
    const double event = stream.uniform() < 0.4 - 0.15 * z;
    const double g = event == 1 || stream.uniform() < 0.5 ? std::exp(stream.normal(age / 50 - z, 0.3)) : kNaN;
    const std::vector<double> row = {z,
                                     age,
                                     i == 0 ? 2.0 : std::floor(stream.uniform(0, 2)),
                                     g,
                                     stream.normal(z),
                                     2 - event,
                                     std::ceil(stream.uniform(0, 12)),
                                     event};
    for (std::size_t j = 0; j < row.size(); ++j) columns[j].values.push_back(row[j]);
  }
  Table table;
  for (Column& column : columns) table.set(std::move(column));
  return table;
}

std::vector<BootstrappedEffect> standardize(const Rows& rows, std::size_t draws, bool both = false) {
  std::vector<SampledIndex> indices = {{rows["g"], rows["weight"], Contrast::log_ratio}};
  if (both) indices.insert(indices.begin(), {{rows["h"]}, {rows["g"], rows["weight"]}});
  return standardized_effects(indices, {rows["event"], rows["time"], 8, Contrast::log_ratio}, rows["z"],
                              formula::Design(formula::parse_formula("age + group"), rows), draws,
                              kResampleKey);
}

TEST(KaplanMeier, MatchesHandCalculationWithTies) {
  const std::vector<double> time = {1, 2, 2, 2, 3, 4, 9, 1};
  const std::vector<double> event = {0, 1, 0, 1, 1, 0, 1, 1};
  const std::vector<double> treated = {0, 0, 0, 0, 0, 0, 0, 1};
  const KaplanMeier curve({time, event, treated}, 0, 4);
  EXPECT_NEAR(curve.risk(), 1 - (4.0 / 6) * (2.0 / 3), 1e-15);
  ASSERT_EQ(curve.steps().size(), 2U);
  EXPECT_NEAR(curve.steps()[1].greenwood, 2.0 / (6 * 4) + 1.0 / (3 * 2), 1e-15);

  // G is 6/7 after time 1 and 6/7 * 5/6 after time 2; censoring at the horizon itself loses nothing.
  const std::vector<double> weights = censoring_weights({time, event, treated}, 4);
  const std::vector<double> expected = {0, 7.0 / 6, 0, 7.0 / 6, 1.4, 1.4, 1.4, 1};
  for (std::size_t i = 0; i < expected.size(); ++i) EXPECT_NEAR(weights[i], expected[i], 1e-14) << i;
}

TEST(Resamples, CountsAreMultinomial) {
  constexpr std::size_t kRows = 1500;
  constexpr std::size_t kDraws = 400;
  const Resamples resamples(kRows, 0, kDraws, kResampleKey);
  std::vector<double> totals(kRows);
  double zeros = 0;
  for (std::size_t draw = 0; draw < kDraws; ++draw) {
    const std::uint8_t* const counts = resamples.counts(draw);
    ASSERT_EQ(std::accumulate(counts, counts + kRows, std::size_t{0}), kRows);
    for (std::size_t i = 0; i < kRows; ++i) totals[i] += counts[i];
    zeros += static_cast<double>(std::count(counts, counts + kRows, 0));
  }
  double chi_square = 0;
  for (const double total : totals) chi_square += square(total - kDraws) / kDraws;
  EXPECT_NEAR(chi_square, kRows - 1, 4 * std::sqrt(2.0 * kRows));
  EXPECT_NEAR(zeros / (kRows * kDraws), std::pow(1 - 1.0 / kRows, kRows),
              4 * 0.5 / std::sqrt(kRows * kDraws));
}

TEST(Resamples, SumsMatchAPlainLoopOnEveryTarget) {
  const Resamples resamples(1500, 5, 13, kResampleKey);
  // Whole numbers, whose sums are exact in any order.
  const auto value = [](std::size_t row, std::size_t j) { return static_cast<double>(row % 401 * (j + 1)); };
  Summands summands{{}, 19, [&](std::size_t row, double* out) {
                      for (std::size_t j = 0; j < 19; ++j) out[j] = value(row, j);
                    }};
  std::vector<std::uint32_t> rows;
  for (std::uint32_t row = 1; row < 1500; row += 2) rows.push_back(row);
  summands.over = classify_rows(rows, summands.width, summands.write);
  EXPECT_EQ(summands.over.examples.size(), 401U);
  for (const std::string& target : simd::available_targets()) {
    simd::use_target(target);
    const Resamples::Sums sums = resamples.sums(summands);
    for (std::size_t draw = 0; draw < resamples.size(); ++draw) {
      for (std::size_t j = 0; j < summands.width; ++j) {
        double plain = 0;
        for (const std::size_t row : rows) plain += resamples.counts(draw)[row] * value(row, j);
        ASSERT_EQ(sums[draw][j], plain) << target;
      }
    }
  }
  simd::use_target(simd::available_targets().front());
}

TEST(Standardized, BootstrapEqualsRefittingOnCopiedRows) {
  constexpr std::size_t kDraws = 150;
  const Table table = case_cohort_trial(40);
  const Resamples resamples(table.rows(), 0, kDraws, kResampleKey);
  std::vector<TrialEffect> finite;
  for (std::size_t draw = 0; draw < kDraws; ++draw) {
    std::vector<std::size_t> rows;
    for (std::size_t i = 0; i < table.rows(); ++i) rows.insert(rows.end(), resamples.counts(draw)[i], i);
    const Table copy = table.select(rows);
    const TrialEffect effect = standardize(copy, 0).front().effect;
    if (std::isfinite(effect.alpha + effect.beta)) finite.push_back(effect);
  }
  const auto covariance = [&](double TrialEffect::*a, double TrialEffect::*b) {
    double sum = 0;
    for (const TrialEffect& one : finite) {
      for (const TrialEffect& other : finite) sum += (one.*a - other.*a) * (one.*b - other.*b);
    }
    return sum / static_cast<double>(2 * finite.size() * (finite.size() - 1));
  };
  const BootstrappedEffect found = standardize(table, kDraws).front();
  EXPECT_GT(found.draws_left_out, 0U);
  EXPECT_EQ(found.draws_left_out, kDraws - finite.size());
  EXPECT_NEAR(found.effect.var_alpha, covariance(&TrialEffect::alpha, &TrialEffect::alpha), 1e-10);
  EXPECT_NEAR(found.effect.var_beta, covariance(&TrialEffect::beta, &TrialEffect::beta), 1e-10);
  EXPECT_NEAR(found.effect.cov, covariance(&TrialEffect::alpha, &TrialEffect::beta), 1e-10);
}

TEST(Standardized, DependsNeitherOnThreadsNorOnOtherIndices) {
  const Table table = case_cohort_trial(600);
  TrialEffect alone;
  TrialEffect together;
  with_threads(1, [&] { alone = standardize(table, 500).back().effect; });
  with_threads(3, [&] { together = standardize(table, 500, true).back().effect; });
  EXPECT_EQ(alone.alpha, together.alpha);
  EXPECT_EQ(alone.var_alpha, together.var_alpha);
  EXPECT_EQ(alone.cov, together.cov);
}

TEST(Standardized, WithoutAdjustmentGivesArmMeansAndRefusesTheLogOfZero) {
  Table table;
  table.set({"z", {0, 0, 0, 1, 1, 1, 1}});
  table.set({"g", {0, 0, 0, 0.1, 0.7, 0.3, 0.9}});
  table.set({"y", {1, 2, 6, 4, 4, 8, 8}});
  const Rows rows(table);
  const std::vector<SampledIndex> indices = {{rows["g"]}, {rows["g"], {}, Contrast::log_ratio}};
  const auto found = standardized_effects(indices, {.value = rows["y"], .contrast = Contrast::log_ratio},
                                          rows["z"], formula::Design({}, rows), 50, kResampleKey);
  EXPECT_NEAR(found[0].effect.alpha, 0.5, 1e-14);
  EXPECT_NEAR(found[0].effect.beta, std::log(2), 1e-14);
  EXPECT_TRUE(std::isnan(found[1].effect.alpha));
}

}  // namespace
}  // namespace simrun::effects
