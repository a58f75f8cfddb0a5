// The bivariate random-effects model (van Houwelingen, Arends and Stijnen 2002, Stat. Med. 21:589), as REML
// and the Bayesian methods share it.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "effects/trial_effect.hpp"
#include "meta/covariance.hpp"
#include "meta/moments.hpp"
#include "simd/likelihood.hpp"

namespace simrun::meta {

// Many values of D, laid out for the kernels.
class Covariances {
 public:
  explicit Covariances(std::size_t count = 0) { resize(count); }

  void resize(std::size_t count);
  std::size_t size() const { return count_; }
  std::size_t padded_size() const { return cov_.size(); }
  simd::CovarianceArrays arrays() const { return {var_alpha_.data(), var_beta_.data(), cov_.data()}; }

  Covariance operator[](std::size_t at) const { return {var_alpha_[at], var_beta_[at], cov_[at]}; }
  void set(std::size_t at, const Covariance& value) {
    var_alpha_[at] = value.var_alpha;
    var_beta_[at] = value.var_beta;
    cov_[at] = value.cov;
  }
  void push_back(const Covariance& value) {
    resize(count_ + 1);
    set(count_ - 1, value);
  }

 private:
  std::size_t count_ = 0;
  std::vector<double> var_alpha_, var_beta_, cov_;
};

inline Covariance covariance_of(const simd::NormalPair& pair) {
  return {pair.var_alpha, pair.var_beta, pair.cov};
}

// Effects centred, and divided by a scale for each that takes in both their spread and their
// sampling error, so that tolerances and starting values need no units.
struct StandardTrials {
  explicit StandardTrials(std::span<const effects::TrialEffect> original);

  // False when an effect has neither spread nor sampling error, which leaves no likelihood.
  bool usable() const { return scale_alpha > 0 && scale_beta > 0; }

  double log_likelihood(const simd::MeanPrior& prior, const Covariance& between) const;
  // The generalised least squares mean for each D, with the covariance of its error.
  std::vector<simd::NormalPair> pooled_means(const Covariances& between) const;

  double centre_alpha;
  double centre_beta;
  double scale_alpha;
  double scale_beta;
  Covariance rough_between;  // near the moment estimate, but positive definite: a start for searches
  std::vector<simd::NormalPair> trials;
};

}  // namespace simrun::meta
