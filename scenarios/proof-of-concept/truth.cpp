#include "scenarios/proof-of-concept/truth.hpp"

#include <vector>

namespace simrun::scenarios::proof_of_concept {
namespace {

// beta = b (1 + interaction p) + d + q b^2. There is no log ratio, because the control arm's mean,
// q sd_surrogate^2, is not positive in all trials.
std::vector<quadrature::ClinicalEffect> mean_differences(const Parameters& parameters,
                                                         const quadrature::TrialRule& trials) {
  std::vector<quadrature::ClinicalEffect> effects;
  for (const double b : trials.boost.nodes) {
    for (const double p : trials.covariates[0].nodes) {
      effects.push_back(
          {.mean_difference = b * (1 + parameters.interaction * p),
           .var_difference = square(parameters.sd_direct) + square(parameters.sd_slope * b * b)});
    }
  }
  return effects;
}

}  // namespace

quadrature::Integrator make_integrator(const Parameters& parameters) {
  using quadrature::Law;
  using Kind = quadrature::Covariate::Kind;
  return quadrature::Integrator({
      .boost = Law::normal(parameters.mean_boost, parameters.sd_boost),
      .sd_surrogate = parameters.sd_surrogate,
      .covariates = {{"X1", Kind::binary, Law::uniform(parameters.p_min, parameters.p_max)},
                     {"X2", Kind::normal, Law::normal(0, 0)}},
      .clinical_effects = [parameters](const auto& trials) { return mean_differences(parameters, trials); },
  });
}

}  // namespace simrun::scenarios::proof_of_concept
