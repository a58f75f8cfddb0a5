#include "scenarios/vaccine/truth.hpp"

#include <array>
#include <cmath>
#include <numbers>
#include <vector>

// An arm's risk is the mean of the logistic factor times the mean of the factor in X2. The second
// is the same in both arms, so it cancels from the log ratio and multiplies the difference.
namespace simrun::scenarios::vaccine {
namespace {

using quadrature::ClinicalEffect;
using quadrature::Law;
using quadrature::Rule;

// The means of the logistic factor where X3 is 0 and where it is 1.
struct Strata {
  std::array<double, 2> means = {};

  double mixed(double p) const { return (1 - p) * means[0] + p * means[1]; }
};

// Given X3, the logit is linear in the normal X1 and S, so it is normal itself.
Strata logistic_factor(const Parameters& parameters, double mu1, double b, double d, double q) {
  Strata strata;
  for (const int x3 : {0, 1}) {
    const double slope =
        parameters.surrogate_sign * (parameters.mean_slope + q + parameters.interaction * x3);
    strata.means[x3] = quadrature::logistic_normal_mean(
        d + slope * b + parameters.effect_x1 * mu1 + parameters.effect_x3 * x3,
        std::hypot(slope * parameters.sd_surrogate, parameters.effect_x1));
  }
  return strata;
}

double exposure_factor(const Parameters& parameters, double mu2) {
  // The integrand has period 2 pi and no poles, so this trapezoid rule is exact to rounding.
  constexpr double kStep = 0.25;
  double sum = 0;
  for (int i = -36; i <= 36; ++i) sum += std::exp(std::sin(mu2 + i * kStep) + 1 - square(i * kStep) / 2);
  return parameters.base_risk * sum * kStep / std::sqrt(2 * std::numbers::pi);
}

// One value of (d, q), with its weight.
struct Violation {
  double weight = 0;
  Strata treated;
  Strata control;
};

std::vector<Violation> violations(const Parameters& parameters, double mu1, double b, const Rule& direct,
                                  const Rule& slope) {
  std::vector<Violation> all;
  for (std::size_t j = 0; j < slope.size(); ++j) {
    const Strata control = logistic_factor(parameters, mu1, 0, 0, slope.nodes[j]);
    for (std::size_t i = 0; i < direct.size(); ++i) {
      const double weight = direct.weights[i] * slope.weights[j];
      if (weight < 1e-16) continue;
      all.push_back({weight, logistic_factor(parameters, mu1, b, direct.nodes[i], slope.nodes[j]), control});
    }
  }
  return all;
}

// Of the logistic factor alone. Updating the means as it goes avoids cancellation in the variances.
ClinicalEffect effect_over(const std::vector<Violation>& violations, double p) {
  ClinicalEffect effect = {0, 0, 0, 0, 0};
  double total = 0;
  for (const Violation& violation : violations) {
    const double treated = violation.treated.mixed(p);
    const double control = violation.control.mixed(p);
    const double difference = treated - control - effect.mean_difference;
    const double log_ratio = std::log(treated / control) - effect.mean_log_ratio;
    total += violation.weight;
    const double share = violation.weight / total;
    const double spread = violation.weight * (1 - share);
    effect.mean_difference += share * difference;
    effect.mean_log_ratio += share * log_ratio;
    effect.var_difference += spread * difference * difference;
    effect.var_log_ratio += spread * log_ratio * log_ratio;
    effect.cov += spread * difference * log_ratio;
  }
  return effect;
}

std::vector<ClinicalEffect> risk_contrasts(const Parameters& parameters,
                                           const quadrature::TrialRule& trials) {
  const Rule direct = quadrature::gauss_rule(Law::normal(0, parameters.sd_direct), 4, trials.level);
  const Rule slope = quadrature::gauss_rule(Law::normal(0, parameters.sd_slope), 6, trials.level);
  std::vector<double> exposures;
  for (const double mu2 : trials.covariates[1].nodes) exposures.push_back(exposure_factor(parameters, mu2));

  std::vector<ClinicalEffect> effects;
  std::vector<ClinicalEffect> by_p;
  for (const double b : trials.boost.nodes) {
    for (const double mu1 : trials.covariates[0].nodes) {
      const std::vector<Violation> all = violations(parameters, mu1, b, direct, slope);
      by_p.clear();
      for (const double p : trials.covariates[2].nodes) by_p.push_back(effect_over(all, p));
      for (const double exposure : exposures) {
        for (ClinicalEffect effect : by_p) {
          effect.mean_difference *= exposure;
          effect.var_difference *= square(exposure);
          effect.cov *= exposure;
          if (exposure == 0) effect = {};  // nobody has the outcome
          effects.push_back(effect);
        }
      }
    }
  }
  return effects;
}

}  // namespace

quadrature::Integrator make_integrator(const Parameters& parameters) {
  using Kind = quadrature::Covariate::Kind;
  const Law location = Law::uniform(-parameters.mu_range, parameters.mu_range);
  return quadrature::Integrator({
      .boost = Law::normal(parameters.mean_boost, parameters.sd_boost),
      .sd_surrogate = parameters.sd_surrogate,
      .covariates = {{"X1", Kind::normal, location},
                     {"X2", Kind::normal, location, 0.27},  // an index follows the waves of sin(X2)
                     {"X3", Kind::binary, Law::uniform(parameters.p_min, parameters.p_max)}},
      .clinical_effects = [parameters](const auto& trials) { return risk_contrasts(parameters, trials); },
  });
}

}  // namespace simrun::scenarios::vaccine
