// The bivariate random-effects model (van Houwelingen, Arends and Stijnen 2002, Stat. Med. 21:589), as REML
// and the Bayesian methods share it.
#pragma once

#include <span>
#include <vector>

#include "effects/trial_effect.hpp"
#include "meta/covariance.hpp"
#include "meta/moments.hpp"
#include "simd/likelihood.hpp"

namespace simrun::meta {

// Effects centred, and divided by a scale for each that takes in both their spread and their
// sampling error, so that tolerances and starting values need no units.
struct StandardTrials {
  explicit StandardTrials(std::span<const effects::TrialEffect> original);

  // False when an effect has neither spread nor sampling error, which leaves no likelihood.
  bool usable() const { return scale_alpha > 0 && scale_beta > 0; }

  double log_likelihood(const simd::MeanPrior& prior, const Covariance& between) const;

  double centre_alpha;
  double centre_beta;
  double scale_alpha;
  double scale_beta;
  Covariance rough_between;  // near the moment estimate, but positive definite: a start for searches
  std::vector<simd::NormalPair> trials;
};

}  // namespace simrun::meta
