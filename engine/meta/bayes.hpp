// The Bayesian meta-analysis of Stijven and Gilbert (2026). The means integrate out in closed form, so
// quadrature over the other three parameters takes the place of a Markov chain.
#pragma once

#include <span>
#include <vector>

#include "effects/trial_effect.hpp"

namespace simrun::meta {

struct BayesModel {
  double prior_sd_alpha = 2;
  double prior_sd_beta = 2;
  bool through_origin = false;  // the regression of beta on alpha has no intercept
};

// The marginal posterior of rho, by quadrature.
class Posterior {
 public:
  Posterior(std::span<const effects::TrialEffect> trials, const BayesModel& model);

  // False when it is improper (see meta/singularity.hpp). The other members then give NaN.
  bool defined() const { return !cumulative_.empty(); }
  double density(double rho) const;
  double quantile(double probability) const;
  double standard_deviation() const;

 private:
  std::vector<double> z_;        // ascending values of atanh(rho)
  std::vector<double> density_;  // of atanh(rho)
  std::vector<double> cumulative_;
};

}  // namespace simrun::meta
