#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <numbers>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "core/parallel.hpp"
#include "scenarios/proof-of-concept/truth.hpp"
#include "scenarios/vaccine/truth.hpp"

namespace simrun::scenarios {
namespace {

using effects::Contrast;
using quadrature::Law;

constexpr effects::Contrasts kDifferences = {Contrast::difference, Contrast::difference};
constexpr effects::Contrasts kLogRatios = {Contrast::log_ratio, Contrast::log_ratio};
constexpr effects::Contrasts kDifferenceAndLogRatio = {Contrast::difference, Contrast::log_ratio};
constexpr effects::Contrasts kLogRatioAndDifference = {Contrast::log_ratio, Contrast::difference};

// No value is a default, and none equals another.
constexpr proof_of_concept::Parameters kOddProof = {0.13, 0.21, 0.1, 0.55, 0.8, 0.45, -0.9, 1.4, 2};
constexpr vaccine::Parameters kOddVaccine = {0.2, 0.35, 1,   1.5, 0.1,  0.6,  0.7,
                                             0.4, 1.3,  0.8, 0.5, -0.6, -1.1, 0.05};

learners::FittedIndex index_of(const std::string& expression) {
  learners::FittedIndex index;
  index.models.emplace_back().predictor.products = {{1, {{formula::parse_expression(expression)}}}};
  return index;
}

// The value is right, and the stated error both covers the real one and keeps the promise.
void expect_honest(study::Truth truth, double exact) {
  EXPECT_NEAR(truth.rho, exact, truth.error + 1e-9);
  EXPECT_LT(truth.error, 1e-4);
}

// For a proof-of-concept index whose effect is alpha(b, p), by Simpson's rule in p and a fine grid in b.
double proof_rho(const proof_of_concept::Parameters& with,
                 const std::function<double(double, double)>& alpha) {
  double total = 0, a = 0, aa = 0, c = 0, cc = 0, ac = 0;
  for (int i = -200; i <= 200; ++i) {
    for (int j = 0; j <= 20; ++j) {
      const double z = i / 25.0;
      const double b = with.mean_boost + with.sd_boost * z;
      const double p = with.p_min + (with.p_max - with.p_min) * j / 20;
      const double weight = std::exp(-z * z / 2) * (j % 20 == 0 ? 1 : 2 + 2 * (j % 2));
      const double beta = b * (1 + with.interaction * p);
      total += weight;
      a += weight * alpha(b, p);
      aa += weight * square(alpha(b, p));
      c += weight * beta;
      cc += weight * (square(beta) + square(with.sd_direct) + square(with.sd_slope * b * b));
      ac += weight * alpha(b, p) * beta;
    }
  }
  return (ac * total - a * c) / std::sqrt((aa * total - a * a) * (cc * total - c * c));
}

double normal_below(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

TEST(QuadratureRules, GaussRulesHaveTheMomentsOfTheirLaws) {
  for (const std::size_t order : {3, 8, 61}) {
    const quadrature::Rule normal = quadrature::gauss_rule(Law::normal(0, 2), order);
    const quadrature::Rule uniform = quadrature::gauss_rule(Law::uniform(0, 3), order);
    for (int power = 0; power < 6; ++power) {
      double of_normal = 0, of_uniform = 0;
      for (std::size_t i = 0; i < order; ++i) {
        of_normal += normal.weights[i] * std::pow(normal.nodes[i], power);
        of_uniform += uniform.weights[i] * std::pow(uniform.nodes[i], power);
      }
      EXPECT_NEAR(of_normal, (std::vector{1, 0, 4, 0, 48, 0}[power]), 1e-10);
      EXPECT_NEAR(of_uniform, std::pow(3, power) / (power + 1), 1e-10);
    }
  }
}

// integrate(function(z) plogis(m + s * z) * dnorm(z), -12, 12, rel.tol = 1e-13, abs.tol = 0)
TEST(QuadratureRules, LogisticNormalMeanAgreesWithR) {
  EXPECT_NEAR(quadrature::logistic_normal_mean(-1, 0.3) / 0.2729091620974, 1, 1e-10);
  EXPECT_NEAR(quadrature::logistic_normal_mean(2, 2.5) / 0.7440603161106, 1, 1e-10);
  EXPECT_NEAR(quadrature::logistic_normal_mean(-12, 3) / 0.0004455726577377, 1, 1e-10);
  EXPECT_NEAR(quadrature::logistic_normal_mean(-3, 7.9) / 0.3556001877819, 1, 1e-10);
  EXPECT_NEAR(quadrature::logistic_normal_mean(-5, 20) / 0.4016878821384, 1, 1e-10);
}

double column_rho(const quadrature::Integrator& integrator, const std::string& column,
                  effects::Contrasts contrasts) {
  return integrator.column_truth(column, contrasts).value_or(study::Truth{kInfinity}).rho;
}

TEST(ProofOfConceptTruth, MatchesTheClosedFormsOfThePapersSettings) {
  const auto slight = proof_of_concept::make_integrator({.sd_direct = 0.05, .sd_slope = 0.05});
  const auto moderate = proof_of_concept::make_integrator({.sd_direct = 0.1, .sd_slope = 0.1});
  EXPECT_NEAR(column_rho(slight, "S", kDifferences), 0.745146, 1e-6);
  EXPECT_NEAR(column_rho(moderate, "S", kDifferences), 0.629311, 1e-6);
  EXPECT_NEAR(slight.index_truth(index_of("S * (1 - 1.25 * X1)"), kDifferences).rho, 0.930589, 1e-6);
  EXPECT_NEAR(moderate.index_truth(index_of("S * (1 - 1.25 * X1)"), kDifferences).rho, 0.785927, 1e-6);
}

TEST(ProofOfConceptTruth, HandlesSmoothKinkedAndJumpingIndices) {
  const auto integrator = proof_of_concept::make_integrator(kOddProof);
  const double sd = kOddProof.sd_surrogate;
  const auto check = [&](const char* index, effects::Contrasts contrasts, const auto& alpha) {
    SCOPED_TRACE(index);
    expect_honest(integrator.index_truth(index_of(index), contrasts), proof_rho(kOddProof, alpha));
  };
  const auto boost = [](double b, double) { return b; };
  EXPECT_NEAR(column_rho(integrator, "S", kDifferences), proof_rho(kOddProof, boost), 1e-9);
  check("S * X1 + S^2 * X2^2 + X2", kDifferences, [](double b, double p) { return b * p + b * b; });
  check("Z * X1 + S", kDifferences, [](double b, double p) { return b + p; });
  check("exp(2 * S) * (1 + X1)", kLogRatioAndDifference, boost);
  check("1e5 + S / 1000", kDifferences, boost);  // lost in single precision
  check("sin(3 * S)", kDifferences, [](double b, double) { return std::sin(3 * b); });
  check("(S > 0.5) + X2", kDifferences, [&](double b, double) { return normal_below((b - 0.5) / sd); });
  check("max(S, 1)", kDifferences, [&](double b, double) {
    const double z = (b - 1) / sd;
    return z * normal_below(z) + std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
  });
}

TEST(ProofOfConceptTruth, HandlesASurrogateWithLittleOrNoNoise) {
  for (const double sd : {0.0, 1e-12, 1e-6, 0.01}) {
    proof_of_concept::Parameters parameters = kOddProof;
    parameters.sd_surrogate = sd;
    expect_honest(proof_of_concept::make_integrator(parameters).index_truth(index_of("S^2"), kDifferences),
                  proof_rho(parameters, [](double b, double) { return b * b; }));
  }
}

TEST(ProofOfConceptTruth, IsNaNWhereRhoIsUndefined) {
  const auto integrator = proof_of_concept::make_integrator({});
  for (const char* index : {"X1 + X2", "Z + X1 * X2^2", "log(S)"}) {
    EXPECT_TRUE(std::isnan(integrator.index_truth(index_of(index), kDifferences).rho)) << index;
  }
  EXPECT_TRUE(std::isnan(integrator.index_truth(index_of("S - 1"), kLogRatioAndDifference).rho));
  EXPECT_TRUE(std::isnan(integrator.index_truth(index_of("S"), kDifferenceAndLogRatio).rho));
  for (const char* column : {"Z", "X1", "X2"}) EXPECT_TRUE(std::isnan(column_rho(integrator, column, {})));
  EXPECT_TRUE(std::isnan(column_rho(integrator, "S", kLogRatioAndDifference)));
  EXPECT_TRUE(std::isnan(column_rho(integrator, "Y", kLogRatios)));
  EXPECT_TRUE(std::isnan(column_rho(proof_of_concept::make_integrator({.sd_boost = 0}), "S", kDifferences)));
  EXPECT_EQ(column_rho(integrator, "Y", kDifferences), 1);
  EXPECT_FALSE(integrator.column_truth("X3", kDifferences));
  EXPECT_THROW(integrator.index_truth(index_of("S + Y"), kDifferences), InputError);
}

// From Gauss-Hermite within 2^18 Sobol trials, good to 2e-5 before rounding.
TEST(VaccineTruth, MatchesIndependentValuesForThePapersSettings) {
  struct Setting {
    double violation, sign, rho;
  };
  for (const Setting& setting :
       {Setting{0.15, -1, -0.89787}, {0.3, -1, -0.79901}, {0.15, 1, 0.85235}, {0.3, 1, 0.79499}}) {
    const auto integrator = vaccine::make_integrator({setting.violation, setting.violation, setting.sign});
    const double rho = column_rho(integrator, "S", kDifferenceAndLogRatio);
    EXPECT_NEAR(rho, setting.rho, 2.5e-5);
    expect_honest(integrator.index_truth(index_of("S + X1 * X2 + X3"), kDifferenceAndLogRatio), rho);
  }
}

// Then expit is exp, and the log ratio is d + (mean_slope + interaction + q) b.
TEST(VaccineTruth, MatchesTheClosedFormForARareOutcome) {
  vaccine::Parameters rare = kOddVaccine;
  rare.p_min = rare.p_max = 1;
  rare.effect_x3 = -80;
  const double explained = (rare.mean_slope + rare.interaction) * rare.sd_boost;
  const double rest =
      square(rare.sd_direct) + square(rare.sd_slope * std::hypot(rare.mean_boost, rare.sd_boost));
  EXPECT_NEAR(column_rho(vaccine::make_integrator(rare), "S", kDifferenceAndLogRatio),
              explained / std::sqrt(square(explained) + rest), 1e-8);
}

// The index's side integrates the risk on a grid, and the outcome's side in another way altogether.
TEST(VaccineTruth, TheTrueRiskStandsInForTheOutcomeWhenNothingIsViolated) {
  vaccine::Parameters perfect = kOddVaccine;
  perfect.sd_direct = perfect.sd_slope = 0;
  const auto integrator = vaccine::make_integrator(perfect);
  const auto risk = index_of("expit((0.8 + 0.5 * X3) * S - 0.6 * X1 - 1.1 * X3) * exp(sin(X2))");
  for (const auto contrasts : {kDifferences, kLogRatios, kDifferenceAndLogRatio, kLogRatioAndDifference}) {
    const double of_outcome = column_rho(integrator, "Y", contrasts);
    EXPECT_EQ(of_outcome < 0.99, contrasts.index != contrasts.outcome);
    expect_honest(integrator.index_truth(risk, contrasts), of_outcome);
  }
}

TEST(VaccineTruth, AdmitsAnErrorThatTheLargestGridCannotRemove) {
  const auto integrator = vaccine::make_integrator({});
  EXPECT_GT(integrator.index_truth(index_of("(S > 0.3) * (X1 > 0.7) * (X2 > S)"), kDifferences).error, 1e-4);
  EXPECT_THROW(vaccine::make_integrator({.mu_range = 1000}).index_truth(index_of("S + X1 + X2 + X3"), {}),
               InputError);
}

TEST(VaccineTruth, DoesNotDependOnThreadsOrOnEarlierCalls) {
  const std::vector indices = {index_of("expit(X1 - S)"), index_of("0.1 + (S < 0) * X3")};
  const auto shared = vaccine::make_integrator(kOddVaccine);
  std::vector<double> together(6);
  with_threads(3, [&] {
    parallel_for(6, [&](std::size_t i) { together[i] = shared.index_truth(indices[i % 2], kLogRatios).rho; });
  });
  for (std::size_t i = 0; i < 2; ++i) {
    const double alone = vaccine::make_integrator(kOddVaccine).index_truth(indices[i], kLogRatios).rho;
    for (std::size_t j = i; j < 6; j += 2) EXPECT_EQ(together[j], alone);
  }
}

}  // namespace
}  // namespace simrun::scenarios
