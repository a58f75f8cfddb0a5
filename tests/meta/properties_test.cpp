// What every method's answer must not depend on, over seeded random meta-analyses.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <string>

#include "examples.hpp"
#include "meta/inference.hpp"
#include "meta/predictive.hpp"
#include "meta/singularity.hpp"
#include "meta/verdict.hpp"

namespace simrun::meta {
namespace {

using Answers = std::map<std::string, Inference>;

Effects random_trials(std::size_t seed) {
  random::Stream stream(random::Key(7).child(seed));
  const double rho = stream.uniform(-1, 1);
  const double noise = std::exp(stream.uniform(-3, 0.3));
  Effects trials = simulated_trials(stream, 4 + seed % 5 * 3, rho, 0);
  for (effects::TrialEffect& trial : trials) {
    const Covariance sampling = from_correlation(noise * stream.uniform(0.3, 1.2),
                                                 noise * stream.uniform(0.3, 1.2), stream.uniform(-0.5, 0.9));
    trial = {stream.normal(trial.alpha, std::sqrt(sampling.var_alpha)),
             stream.normal(trial.beta, std::sqrt(sampling.var_beta)), sampling.var_alpha, sampling.var_beta,
             sampling.cov};
  }
  return trials;
}

// Every method's, with the priors in the effects' units.
Answers answers_for(const Effects& trials, double unit_alpha = 1, double unit_beta = 1) {
  InferenceSpec spec{
      .methods = {}, .bootstrap = 500, .prior_sd_alpha = 2 * unit_alpha, .prior_sd_beta = 2 * unit_beta};
  for (const Method& method : kMethods) spec.methods.emplace_back(method.name);
  const std::vector<Inference> found =
      infer(trials, spec, random::Key(1), {}, judge(trials, Variances::known).rho);
  Answers answers;
  for (std::size_t i = 0; i < found.size(); ++i) answers[spec.methods[i]] = found[i];
  return answers;
}

void expect_same(const Inference& first, const Inference& second, double tolerance) {
  EXPECT_EQ(first.cause.name(), second.cause.name());
  for (const auto number : {&Inference::estimate, &Inference::lower, &Inference::upper}) {
    if (first.*number == second.*number || (std::isnan(first.*number) && std::isnan(second.*number)))
      continue;
    EXPECT_NEAR(first.*number, second.*number, tolerance * std::max(1.0, std::abs(first.*number)));
  }
}

void expect_same(
    const Answers& first, const Answers& second, double tolerance,
    const std::function<bool(const Method&)>& exempt = [](const Method&) { return false; }) {
  for (const auto& [name, answer] : first) {
    SCOPED_TRACE(name);
    if (!exempt(method_named(name))) expect_same(answer, second.at(name), tolerance);
  }
}

class Property : public testing::TestWithParam<std::size_t> {
 protected:
  Effects trials_ = random_trials(GetParam());
};

TEST_P(Property, UnitsDoNotMatter) {
  const Effects rescaled = in_units(trials_, 1e7, 1e-6);
  // R's nearPD depends on the units by definition, and some bootstrap draw nearly always needs it.
  const bool needs_correction = !(std::abs(moment_correlation(trials_).estimate) < 1);
  expect_same(answers_for(trials_), answers_for(rescaled, 1e7, 1e-6), 1e-4, [&](const Method& method) {
    return method.correction != Correction::none &&
           (needs_correction || method.family == MethodFamily::bootstrap);
  });
  const Inference scaled = Predictive(rescaled).predict(1e7, 1e13, 0.95);
  expect_same(Predictive(trials_).predict(1, 0.1, 0.95),
              {1e6 * scaled.estimate, kNaN, 1e6 * scaled.lower, 1e6 * scaled.upper}, 1e-4);
}

TEST_P(Property, OffsetsMatterOnlyToPriorsOnTheMeans) {
  Effects shifted = trials_;
  for (effects::TrialEffect& trial : shifted) {
    trial.alpha += 1e6;
    trial.beta -= 1e5;
  }
  expect_same(answers_for(trials_), answers_for(shifted), 1e-4, &Method::is_bayesian);
  const Inference far = Predictive(shifted).predict(1e6 + 1, 0.1, 0.95);
  expect_same(Predictive(trials_).predict(1, 0.1, 0.95),
              {far.estimate + 1e5, kNaN, far.lower + 1e5, far.upper + 1e5}, 1e-4);
}

TEST_P(Property, TheOrderOfTrialsMattersOnlyToWhichDrawsTheyGet) {
  const Effects reversed(trials_.rbegin(), trials_.rend());
  expect_same(answers_for(trials_), answers_for(reversed), 1e-4,
              [](const Method& method) { return method.family == MethodFamily::bootstrap; });
  expect_same(Predictive(trials_).predict(1, 0.1, 0.95), Predictive(reversed).predict(1, 0.1, 0.95), 1e-4);
}

TEST_P(Property, AChangeOfSignMirrorsTheAnswer) {
  Answers mirrored = answers_for(in_units(trials_, -1, 1));
  for (auto& [name, rho] : mirrored) rho = {-rho.estimate, rho.se, -rho.upper, -rho.lower, rho.cause};
  expect_same(answers_for(trials_), mirrored, 2e-3);
}

TEST_P(Property, AnswersAreContinuousAsAVarianceGoesToZero) {
  const Covariance usual = sampling_covariance(trials_[1]);
  const double sd_product = std::sqrt(usual.var_alpha * usual.var_beta);
  for (const Covariance& limit : {Covariance{},
                                  {0, usual.var_beta, 0},
                                  {usual.var_alpha, 0, 0},
                                  {usual.var_alpha, usual.var_beta, -sd_product}}) {
    const auto with_share = [&](double share) {
      Effects trials = trials_;
      trials[1] =
          with_sampling({trials[1]}, limit + share * Covariance{usual.var_alpha, usual.var_beta, 0}).front();
      return trials;
    };
    expect_same(answers_for(with_share(0)), answers_for(with_share(1e-9)), 2e-3);
    expect_same(Predictive(with_share(0)).predict(1, 0.1, 0.95),
                Predictive(with_share(1e-9)).predict(1, 0.1, 0.95), 2e-3);
  }
}

TEST_P(Property, NoIntervalIsAPointWithoutACause) {
  trials_[0] = with_sampling({trials_[0]}, {}).front();
  for (const auto& [name, rho] : answers_for(trials_)) {
    EXPECT_TRUE(!rho.cause.empty() || rho.upper - rho.lower > 1e-5 || std::isinf(rho.lower)) << name;
  }
}

TEST_P(Property, ATrialWithoutInformationChangesNoLikelihood) {
  Effects more = trials_;
  more.push_back({3e5, -2e5, 1e12, 1e12, 0});
  expect_same(answers_for(trials_), answers_for(more), 2e-3, [](const Method& method) {
    return !method.is_bayesian() && method.family != MethodFamily::reml;
  });
}

INSTANTIATE_TEST_SUITE_P(Seeded, Property, testing::Range<std::size_t>(0, 20));

Singularity singularity_with(std::initializer_list<effects::TrialEffect> added) {
  Effects trials = eight_trials();
  trials.insert(trials.begin(), added);
  const Singularity found = singularity_of(StandardTrials(trials));
  const Answers answers = answers_for(trials);
  EXPECT_EQ(answers.at("reml").cause == "singular_likelihood", found != Singularity::none);
  EXPECT_EQ(answers.at("bayes").cause == "singular_likelihood", found == Singularity::improper);
  EXPECT_EQ(Predictive(trials).cause() == "singular_likelihood", found == Singularity::improper);
  return found;
}

TEST(Singularity, NeedsTrialsThatAgreeWhereTheyAreExact) {
  using enum Singularity;
  EXPECT_EQ(singularity_with({{1, 1, 0, 0, 0}}), none);
  EXPECT_EQ(singularity_with({{1, 1, 0, 0, 0}, {0, 0.5, 0, 0, 0}}), unbounded);
  EXPECT_EQ(singularity_with({{1, 1, 0, 0, 0}, {0, 0.5, 0, 0, 0}, {0.5, 0, 0, 0, 0}}), none);
  EXPECT_EQ(singularity_with({{1, 1, 0, 0, 0}, {1, 1, 0, 0, 0}}), improper);
  // Centres without events.
  EXPECT_EQ(singularity_with({{1, 0, 0.1, 0, 0}, {0.5, 0, 0.1, 0, 0}}), improper);
  EXPECT_EQ(singularity_with({{1, 0, 0.1, 0, 0}, {0.5, 1, 0.1, 0, 0}}), none);
  // Perfectly correlated errors, along the line through both trials and across it.
  EXPECT_EQ(singularity_with({{1, 1, 0.1, 0.1, 0.1}, {0, 0, 0.2, 0.2, 0.2}}), unbounded);
  EXPECT_EQ(singularity_with({{1, 1, 0.1, 0.1, -0.1}, {0, 0, 0.2, 0.2, -0.2}}), none);
  // Three that are exact in different directions, and meet at (1, 1).
  EXPECT_EQ(singularity_with({{1, 0, 0, 0.1, 0}, {0, 1, 0.1, 0, 0}, {0.5, 0.5, 0.1, 0.1, 0.1}}), unbounded);
}

}  // namespace
}  // namespace simrun::meta
